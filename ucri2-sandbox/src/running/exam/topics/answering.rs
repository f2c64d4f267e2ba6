//! Whether it answers each request that it lists, and if not, why.

use std::time::{Duration, SystemTime};

use ucri2_types::Timestamp;
use ucri2_types::signing::Recipe;
use ucri2_types::tooling::part_of;

use super::entry::UNREAD_REGISTRY;
use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::exam::candidate::{Candidate, Question, Usual};
use crate::running::exam::check::Grade;
use crate::running::exam::drafts::{Manner, renewed};
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::flows::{Flow, is_revisable};
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;
use crate::running::world::takes;

/// Less than any two time zones are apart in Europe, and more than a clock that is set is off.
const CLOCK_TOLERANCE: Duration = Duration::from_secs(20 * 60);

impl Candidate {
    pub async fn answer(&mut self, flow: Flow, style: Style) -> Outcome {
        if !takes(&self.partner_entry, flow.answer) {
            return Err(Error::new(
                "the partner's registry entry does not list the answer",
            ));
        }
        if self.known.lacked.contains(&flow.request) {
            return Err(Error::new(
                "the app's first request got no answer in time, and `--apps` was not given",
            ));
        }
        let mut generator = Generator::new();
        let draft = self.draft(generator.message(flow.request, style)?)?;
        let is_ascii = draft.request.payload.data.is_ascii();
        let question = self.send(draft)?;
        let mut reply = self.reply_to(&question).await.fit()?;
        let fate = self.fate_of(question.serial);
        if reply != Reply::Accepted && self.diagnose(&question, is_ascii).await? {
            reply = Reply::Accepted;
        }
        let late = self.see(|world| self.decision(world, &question));
        let late = late.filter(|_| reply == Reply::Silence);
        reply = late.unwrap_or(reply);
        let finding = match reply {
            _ if late.is_some() => Finding::late_answer(),
            Reply::Accepted => self.acceptance(flow, is_ascii),
            Reply::Rejected => self.rejection(),
            _ => self.silence_on(&question, flow, style, &fate),
        };
        if reply != Reply::Silence {
            self.look_at_times(&question);
            self.learn(Usual {
                flow,
                style,
                is_accepted: reply == Reply::Accepted,
            });
        }
        Ok(match generator.fell_back() {
            true => finding.saying("The request was a smaller one than this check's name says, since no larger one was found that fits the schema."),
            false => finding,
        })
    }

    /// The later checks learn most from an acceptance that is final.
    fn learn(&mut self, new: Usual) {
        let worth = |it: Usual| {
            (
                it.is_accepted,
                it.flow.has_decision(),
                !is_revisable(it.flow.request),
            )
        };
        let old = self.known.usual.filter(|&old| worth(old) >= worth(new));
        self.known.usual = old.or(Some(new));
    }

    /// Sends the request again in each manner that a likely flaw would need, and once more as it
    /// was. If only another manner is accepted, the exam keeps to that, and this gives true.
    async fn diagnose(&mut self, question: &Question, is_ascii: bool) -> Result<bool, Error> {
        let case = (question.message.message_type(), is_ascii);
        let manners = self.manners_to_try(is_ascii);
        let is_fetched = self.see(|world| self.is_fetched(world, question.serial));
        if manners.is_empty() || !is_fetched || self.known.diagnosed.contains(&case) {
            return Ok(false);
        }
        if self.is_lost_in_a_batch(question.serial) && self.accepts_alone(question).await? {
            return Ok(false);
        }
        self.known.diagnosed.push(case);
        self.withdraw();
        let mut tries = Vec::new();
        for manner in manners.into_iter().chain([self.known.manner]) {
            let Some(message) = renewed(&question.message) else {
                return Ok(false);
            };
            let draft = self.partner.draft(message, &self.oid, manner)?;
            tries.push((manner, self.send(draft)?));
        }
        self.expect(|world| {
            tries
                .iter()
                .try_for_each(|(_, it)| self.decision(world, it).map(drop))
        })
        .await;
        tries.retain(|(_, it)| self.see(|world| self.decision(world, it)) == Some(Reply::Accepted));
        let was_only_late =
            self.see(|world| self.decision(world, question)) == Some(Reply::Accepted);
        let is_chance =
            was_only_late || tries.iter().any(|(manner, _)| *manner == self.known.manner);
        let Some(&(manner, _)) = tries.first().filter(|_| !is_chance) else {
            return Ok(false);
        };
        self.known.manner = manner;
        self.shared
            .with(|world| world.set_partner_recipe(manner.recipe));
        Ok(true)
    }

    /// Then its place in a batch was the cause, and not its manner.
    async fn accepts_alone(&mut self, question: &Question) -> Result<bool, Error> {
        let Some(message) = renewed(&question.message) else {
            return Ok(false);
        };
        self.withdraw();
        let alone = self.send(self.draft(message)?)?;
        Ok(self.reply_to(&alone).await == Reply::Accepted)
    }

    /// The likeliest first, since a system may get stuck at one that it does not trust.
    fn manners_to_try(&self, is_ascii: bool) -> Vec<Manner> {
        let usual = self.known.manner;
        let may_be_the_recipe = self.accepted().is_err();
        let may_be_the_charset = !is_ascii && !self.known.has_accepted_umlauts;
        let plain = Manner {
            recipe: Recipe::Plain,
            ..usual
        };
        let escaped = |manner| Manner {
            is_escaped: true,
            ..manner
        };
        let all = [
            (plain, may_be_the_recipe),
            (escaped(usual), may_be_the_charset),
            (escaped(plain), may_be_the_recipe && may_be_the_charset),
        ];
        all.into_iter()
            .filter_map(|(manner, is_likely)| is_likely.then_some(manner))
            .collect()
    }

    fn acceptance(&mut self, flow: Flow, is_ascii: bool) -> Finding {
        let manner = self.known.manner;
        self.known.has_accepted_umlauts |= !is_ascii && !manner.is_escaped;
        let mut finding = Finding::pass(match flow.has_decision() {
            true => "It was accepted, with the right id.",
            false => "It was answered, with the right id.",
        });
        if manner.recipe == Recipe::Plain {
            finding = finding.saying("That needed the plain recipe: see `recipe`.");
        }
        if manner.is_escaped {
            finding = finding.saying("That needed pure ASCII: see `charset`.");
        }
        finding
    }

    fn rejection(&self) -> Finding {
        let finding = Finding::warning(
            "It was rejected, with the right id. A dispatcher may do that, but so does a system that cannot verify or read a valid request.",
        );
        match self.may_have_old_keys() {
            true => finding.saying(UNREAD_REGISTRY),
            false => finding,
        }
    }

    pub fn may_have_old_keys(&self) -> bool {
        self.accepted().is_err() && !self.has_read_the_registry()
    }

    fn silence_on(&mut self, question: &Question, flow: Flow, style: Style, fate: &str) -> Finding {
        let sent = format!("the valid request {} (#{})", flow.request, question.serial);
        let answered = self.see(|world| self.answers(world, question).len());
        let expected = match answered {
            0 => format!("its answer to {}, but {fate}", self.partner.oid),
            _ => format!("an answer for each thing that it asks for, in time, but {answered} came"),
        };
        let mut finding = Finding::failure(&sent, &expected, rules::ANSWERING)
            .lacking_an_answer_to([question.serial])
            .caused_by(Cause::Unanswered(flow.request));
        let is_first = style == Style::Plausible;
        if self.may_have_old_keys() {
            finding = finding.saying(UNREAD_REGISTRY).caused_by(Cause::Setup);
        }
        if !self.is_entry_given && is_first {
            self.known.lacked.push(flow.request);
            let hint = format!(
                "The entry lists every app in both roles, since `--apps` was not given. If your system does not receive {}, name what it has, as in `--apps APP/VERSION:receiver`.",
                flow.app
            );
            finding = finding.saying(&hint).caused_by(Cause::Setup);
        }
        let has_answered = self.known.usual.is_some();
        if flow.given_role.is_none() && self.lists_as_unsupported(flow.answer) && !has_answered {
            let hint = format!(
                "If it only sends, its entry must list `{}` as unsupported, and not `{}`: {}.",
                flow.request.schema_id(),
                flow.answer.schema_id(),
                rules::UNSUPPORTED_MESSAGES.words
            );
            finding = finding.saying(&hint).caused_by(Cause::OppositeEntry);
        }
        finding
    }

    /// Its answers to `question` have just come, so their own times must be about now.
    fn look_at_times(&mut self, question: &Question) {
        let now = SystemTime::now();
        let at = |time: SystemTime| Timestamp::try_from(time).ok();
        let about_now = at(now - CLOCK_TOLERANCE)..=at(now + CLOCK_TOLERANCE);
        let times = self.see(|world| {
            let answers = self.answers(world, question).into_iter();
            Vec::from_iter(answers.filter_map(|answer| {
                let message = answer.passage.message()?;
                let name = part_of(message.message_type())?.times.first()?;
                let value = serde_json::to_value(&message).ok()?;
                let time: Timestamp = value.get(name)?.as_str()?.parse().ok()?;
                Some((answer.passage.step.line, time))
            }))
        });
        self.known.has_dated_an_answer |= !times.is_empty();
        let misdated = times
            .iter()
            .find(|(_, time)| !about_now.contains(&Some(*time)));
        self.known.misdated = self.known.misdated.or(misdated.map(|(serial, _)| *serial));
    }

    /// Only a warning, since the sandbox's own clock may be the wrong one.
    pub fn times(&self) -> Outcome {
        match self.known.misdated {
            Some(serial) => {
                let reason = format!(
                    "The time in its answer #{serial} is more than {} minutes off the sandbox's clock. It may be local time that is marked as UTC.",
                    CLOCK_TOLERANCE.as_secs() / 60
                );
                Ok(Finding::citing(Grade::Warn, &reason, rules::TIMES))
            }
            None if self.known.has_dated_an_answer => Ok(Finding::pass(
                "Its answers were dated about when they came.",
            )),
            None => Err(Error::new("it sent no answer that has a time")),
        }
    }

    pub fn recipe(&self) -> Outcome {
        self.accepted()?;
        Ok(match self.known.manner.recipe {
            Recipe::Plain => Finding::citing(
                Grade::Fail,
                "It accepts a request only if that is signed by the plain recipe of the standard's text. Make it accept both digests: that of the canonical JSON, and that of the same written as a JSON string. The rest of the exam used the plain recipe.",
                rules::RECIPE,
            ),
            _ => Finding::pass(
                "It accepted a request that was signed as the reference server signs.",
            ),
        })
    }

    pub fn charset(&self) -> Outcome {
        if self.known.manner.is_escaped {
            return Ok(Finding::citing(
                Grade::Fail,
                "It accepts a request with umlauts only if they are written as JSON escapes. Make it read HTTP bodies as UTF-8, and hash UTF-8 with no such escapes. The rest of the exam sent pure ASCII.",
                rules::CANONICAL_FORM,
            ));
        }
        self.accepted()?;
        match self.known.has_accepted_umlauts {
            true => Ok(Finding::pass(
                "It accepted a request with text that is not ASCII.",
            )),
            false => Err(Error::new(
                "it accepted no request with text that is not ASCII",
            )),
        }
    }
}
