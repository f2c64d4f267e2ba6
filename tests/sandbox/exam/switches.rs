//! The exam of a system in JavaScript that has a switch for each flaw and each oddity.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use serde_json::{Value, json};
use ucri2_sandbox::Grade::{Fail, Pass, Skipped, Warn};
use ucri2_sandbox::{Basis, Check, Grade, Sandbox, Verdict};
use ucri2_types::signing::PrivateKey;

use super::LONGEST_EXAM;
use crate::command::Running;
use crate::support::{A, B, entry, schemas, with};

const PATIENCE: Duration = Duration::from_secs(6);
const SIDE_BY_SIDE: usize = 30;
const STYLES: [&str; 4] = ["plausible", "minimal", "full", "awkward"];
const FORGERIES: &str =
    "forged_signature tampered_content missing_signature no_algorithm foreign_key unknown_sender";

/// A system, and the verdicts that it must get. Checks are named with spaces between them, and a
/// style stands for the answer to an incident in that style.
#[derive(Default)]
struct Case {
    switches: &'static str,
    /// Each sets a value in the configuration.
    changes: Vec<(&'static str, Value)>,
    failures: &'static str,
    warnings: &'static str,
    /// Checks that have this grade, and these words in their reason.
    reasons: Vec<(&'static str, Grade, &'static str)>,
    skips_nothing: bool,
    is_incomplete: bool,
    patience: Option<Duration>,
    stands_on_the_reference_server: bool,
}

fn system(switches: &'static str) -> Case {
    Case {
        switches,
        ..Case::default()
    }
}

impl Case {
    fn fails(self, failures: &'static str) -> Self {
        Self { failures, ..self }
    }

    fn fails_on_the_reference_server(self, failures: &'static str) -> Self {
        Self {
            failures,
            stands_on_the_reference_server: true,
            ..self
        }
    }

    fn warns(self, warnings: &'static str) -> Self {
        Self { warnings, ..self }
    }

    fn passes_all(self) -> Self {
        Self {
            skips_nothing: true,
            ..self
        }
    }

    fn stays_incomplete(self) -> Self {
        Self {
            is_incomplete: true,
            ..self
        }
    }

    fn with_patience(self, seconds: u64) -> Self {
        Self {
            patience: Some(Duration::from_secs(seconds)),
            ..self
        }
    }

    fn says(mut self, checks: &'static str, grade: Grade, words: &'static str) -> Self {
        self.reasons.push((checks, grade, words));
        self
    }

    fn with(mut self, pointer: &'static str, value: Value) -> Self {
        self.changes.push((pointer, value));
        self
    }

    fn without_support_for(self, message: &str) -> Self {
        self.with(
            "/commParticipants/1/supportedApps/0/unsupportedMessages",
            json!([message]),
        )
    }
}

/// Those that take longest, such as the standard's 60 s, come first.
fn polling() -> Vec<Case> {
    vec![
        system("stops_when_idle")
            .fails("keeps_polling")
            .says("outage", Skipped, "stopped polling"),
        system("keeps_its_token")
            .fails("expired_token")
            .says("keeps_polling outage", Pass, ""),
        system("gives_up_in_an_outage only_receives").fails("outage"),
        system("gives_up_in_an_outage").fails("trouble/handover/http_503"),
        system("backs_off_in_an_outage").passes_all(),
        system("polls_every_5_s").passes_all(),
        system(
            "handles_one_item_of_a_batch asks_for_every_status rests_after_a_request only_receives",
        )
        .fails("burst")
        .says("burst", Fail, "This one cause showed in")
        .says("minimal", Skipped, "the cause that `burst` reports"),
    ]
}

/// The table of calls and troubles, and the pace of polls.
fn troubles() -> Vec<Case> {
    vec![
        system("never_resends").warns("sends/dropped_answer dropped_answer"),
        system("loses_what_it_cannot_commit").fails("trouble/commit/http_500"),
        system("commits_only_rising_numbers").fails_on_the_reference_server("restart"),
        system("gives_up_a_poll_after_25_s only_receives")
            .with_patience(30)
            .fails("keeps_polling")
            .says("keeps_polling", Fail, "it gave up that poll after 2"),
        system("gives_up_a_poll_after_25_s").says(
            "keeps_polling",
            Pass,
            "A full poll was not tried",
        ),
        system("stops_at_a_failed_commit")
            .fails("trouble/commit/http_500")
            .says("trouble/commit/http_500", Fail, "HTTP 500 for its commit"),
        system("stops_at_html").fails("trouble/handover/html_502"),
        system("stops_at_html only_receives").fails("trouble/poll/html_502"),
        system("stops_at_a_broken_connection").fails("sends/dropped_answer"),
        system("stops_at_a_broken_connection only_receives").fails("dropped_answer"),
        system("stops_at_a_second_broken_login").fails("trouble/token/closed"),
        system("takes_503_for_success")
            .warns("trouble/handover/http_503 trouble/answer/http_503")
            .says(
                "trouble/answer/http_503",
                Warn,
                "the same messageId must come again",
            ),
        system("crashes_at_a_large_request").fails("large_request"),
        system("retries_its_commit_late").passes_all(),
        system("resends_late").passes_all(),
        system("only_receives hands_over_late").passes_all(),
        system("polls_before_it_commits")
            .warns("commits_before_polling")
            .says("commits_before_polling", Warn, "polls brought only repeats"),
        system("spins_in_an_outage")
            .warns("outage")
            .says("outage", Warn, "polls in an outage"),
    ]
}

fn entries() -> Vec<Case> {
    let no_statuses = json!([{ "appId": "incident_transfer", "appVersion": "1.0" }]);
    vec![
        system("only_receives")
            .without_support_for("incident")
            .fails_on_the_reference_server("unsupported_messages")
            .says("unsupported_messages", Fail, "cannot RECEIVE"),
        system("only_sends")
            .without_support_for("acknowledgement")
            .fails("plausible")
            .says("plausible", Fail, "must list `incident` as unsupported")
            .says(
                "minimal unsupported_messages",
                Skipped,
                "only met the cause",
            ),
        system("only_receives only_sends")
            .without_support_for("incident")
            .stays_incomplete(),
        system("only_receives")
            .without_support_for("acknowledgement")
            .says("unsupported_messages", Pass, ""),
        system("")
            .with("/commParticipants/1/supportedApps", no_statuses)
            .fails("registry_entry"),
    ]
}

fn verifying() -> Vec<Case> {
    let unsigned_partner = "/commParticipants/2/transmitsUnsignedMessages";
    vec![
        system("").passes_all(),
        system("ignores_what_it_does_not_trust").passes_all(),
        system("does_not_verify").fails(FORGERIES),
        system("ignores_the_digest").fails("tampered_content"),
        system("takes_unsigned_requests").fails("missing_signature"),
        system("obeys_the_header").fails("no_algorithm"),
        system("takes_any_key").fails("foreign_key"),
        system("trusts_unknown_senders").fails("unknown_sender"),
        system("accepts_a_forgery_late").fails("missing_signature"),
        system("chokes_on_a_forgery")
            .fails("missing_signature")
            .says("missing_signature", Fail, "blocks"),
        system("chokes_on_every_forgery")
            .fails("forged_signature")
            .says("forged_signature", Fail, "showed in 6 checks"),
        system("hashes_the_wrong_field")
            .warns("plausible minimal full awkward")
            .stays_incomplete(),
        system("").with(unsigned_partner, json!(true)).says(
            "forged_signature tampered_content",
            Skipped,
            "does not sign",
        ),
        system("verifies_by_the_text")
            .fails_on_the_reference_server("recipe")
            .says("recipe", Fail, "accept both digests")
            .says(FORGERIES, Pass, ""),
        system("verifies_by_the_text ignores_what_it_does_not_trust")
            .fails_on_the_reference_server("recipe")
            .says(FORGERIES, Pass, ""),
        system("reads_latin_1")
            .fails("charset")
            .says("charset", Fail, "UTF-8"),
        system("hashes_what_it_knows ignores_what_it_does_not_trust").fails("open_payload"),
        system("decodes_piece_by_piece ignores_what_it_does_not_trust").fails("large_request"),
        system("remembers_a_forgery ignores_what_it_does_not_trust").warns("forged_copy"),
        system("hashes_its_own_spelling").warns("json_spelling"),
        system("has_old_keys ignores_what_it_does_not_trust")
            .fails("plausible")
            .says("plausible", Fail, "has not read this sandbox's registry")
            .says("plausible", Fail, "showed in 4 checks"),
        system("has_old_keys")
            .fails("registry_use")
            .warns("plausible minimal full awkward")
            .says("registry_use", Fail, "has not read this sandbox's registry"),
        system("reads_the_registry_once ignores_what_it_does_not_trust")
            .warns("new_sender")
            .says("new_sender", Warn, "never answered"),
        system("is_late_with_a_new_sender")
            .warns("new_sender")
            .says("new_sender", Warn, "only after the patience"),
        system("reads_the_registry_for_each_message").warns("registry_use"),
        system("wants_every_signature ignores_what_it_does_not_trust").fails("unsigned_sender"),
    ]
}

fn receiving() -> Vec<Case> {
    vec![
        system("rejects_everything")
            .warns("plausible minimal full awkward")
            .says(FORGERIES, Skipped, "a request that the system accepts")
            .stays_incomplete(),
        system("rejects_other_places")
            .warns("minimal full awkward")
            .says(FORGERIES, Pass, ""),
        system("needs_an_address").fails("minimal"),
        system("needs_a_coordinate").fails("minimal"),
        system("drops_awkward_text").fails("awkward"),
        system("drops_unknown_properties").fails("open_envelope"),
        system("handles_one_item_of_a_batch only_receives").fails("burst"),
        system("does_not_commit").fails("commits"),
        system("commits_too_far").fails("blind_commit"),
        system("commits_its_highest_number").passes_all(),
        system("answers_repeats").warns("repeat"),
        system("forgets_soon").warns("late_repeat"),
        system("files_under_the_internal_id").fails("lookalikes"),
        system("rejects_repeats").fails("repeat"),
        system("chokes_on_statuses only_receives").fails("delivery_status"),
        system("chokes_on_notes").fails("notification"),
        system("trusts_numbers").fails_on_the_reference_server("restart"),
        system("chokes_on_a_long_status").fails_on_the_reference_server("long_status"),
        system("chokes_on_half_an_emoji").fails_on_the_reference_server("odd_envelope"),
    ]
}

fn sending() -> Vec<Case> {
    let sender = |switches| system(switches).without_support_for("incident");
    vec![
        sender("only_sends").says(
            "sends/dropped_answer sends/timed_out sends/refused sends/rejected",
            Pass,
            "",
        ),
        sender("only_sends resends_under_a_new_id").fails("sends/dropped_answer"),
        sender("only_sends takes_a_new_id_after_504").fails("sends/timed_out"),
        sender("only_sends takes_a_new_id_after_502").fails("sends/refused"),
        sender("only_sends rebuilds_its_handover")
            .fails("sends/dropped_answer")
            .says("sends/dropped_answer", Fail, "one incident twice"),
        sender("only_sends rebuilds_after_504").fails("sends/timed_out"),
        sender("only_sends rebuilds_its_handover varies_its_handovers")
            .warns("sends/dropped_answer")
            .says(
                "sends/dropped_answer",
                Warn,
                "It then sent another handover",
            ),
        sender("only_sends starts_two_alike").says("sends/dropped_answer", Pass, "same messageId"),
        sender("only_sends chokes_on_a_rejection").fails("sends/rejected"),
        sender("only_sends resends_after_a_rejection").warns("sends/rejected"),
        system("only_receives resends_under_a_new_id")
            .fails("dropped_answer")
            .says("sends/dropped_answer", Skipped, "sending was not examined"),
        system("only_receives takes_a_new_id_after_504").fails("timed_out_answer"),
        system("only_receives resends_late").says(
            "dropped_answer timed_out_answer",
            Pass,
            "again with the same messageId",
        ),
        system("only_receives resends_late resends_under_a_new_id").fails("dropped_answer"),
        system("only_receives resends_late takes_a_new_id_after_504").fails("timed_out_answer"),
        system("only_receives takes_a_new_id_after_502").fails("long_status"),
        system("answers_twice").warns("single_answers").says(
            "dropped_answer timed_out_answer",
            Pass,
            "again with the same messageId",
        ),
        system("answers_twice takes_a_new_id_after_504 only_receives")
            .fails("timed_out_answer")
            .warns("single_answers"),
        system("answers_twice changes_its_mind").fails("order"),
        system("answers_with_a_wrong_id")
            .fails("order")
            .says("order", Fail, "and 3 more"),
        system("answers_invalidly")
            .fails("valid_messages")
            .says("valid_messages", Fail, "and 3 more")
            .says("plausible awkward", Skipped, "`valid_messages` reports"),
        system("answers_only_the_partner").fails("order"),
        system("gives_up_a_send_at_401").fails("expired_token_on_send"),
        system("calls_local_time_utc").warns("times"),
        system("completes_too_early").fails("order"),
        system("explains_a_rejection").warns("order"),
        system("does_not_sign").fails("signs"),
        system("signs_by_the_text").warns("signs"),
        system("has_one_message_id").fails("envelopes"),
    ]
}

fn full_names(short: &str) -> Vec<String> {
    let names = short
        .split_whitespace()
        .map(|name| match STYLES.contains(&name) {
            true => format!("answers/incident_transfer/1.0/incident/{name}"),
            false => name.to_owned(),
        });
    names.collect()
}

impl Case {
    async fn examine(&self, key: &PrivateKey) -> (Option<Verdict>, Vec<Check>) {
        let apps = [
            "incident_transfer",
            "notification_text",
            "transport_layer_messages",
        ]
        .map(|it| json!({ "appId": it, "appVersion": "1.0" }));
        let mut config = json!({
            "accounts": [{ "user": "a", "password": "p", "oids": [A] }],
            "commParticipants": [
                with(entry("2.999.1", ()), "/type", "ucrm"),
                with(entry(A, key.public_jwk()), "/supportedApps", json!(apps)),
                entry(B, ()),
            ],
            "partner": B,
        });
        for (pointer, value) in &self.changes {
            config = with(config, pointer, value.clone());
        }
        let sandbox = Sandbox::builder()
            .start_with(config.to_string().parse().unwrap())
            .unwrap();
        let mut node = Command::new("node");
        node.arg(schemas().with_file_name("tests/sandbox/system.mjs"))
            .args(self.switches.split_whitespace())
            .envs(sandbox.variables())
            .env("KEY_PEM", key.to_pem().unwrap());
        let oid = A.parse().unwrap();
        let patience = self.patience.unwrap_or(PATIENCE);
        let exam = tokio::time::timeout(LONGEST_EXAM, sandbox.examine(&oid, patience));
        // The exam begins first, so that it sees the handover at the system's start.
        let (checks, _system) =
            tokio::join!(biased; exam, async { Running(node.spawn().unwrap()) });
        (sandbox.verdict(), checks.unwrap().unwrap())
    }

    /// What differs from the verdicts that it must get.
    fn misjudged(&self, verdict: Option<Verdict>, checks: &[Check]) -> Vec<String> {
        let mut wanted = vec![(Fail, self.failures), (Warn, self.warnings)];
        wanted.extend(self.skips_nothing.then_some((Skipped, "")));
        let right = match self.failures {
            "" if self.is_incomplete => Verdict::Incomplete,
            "" => Verdict::Passed,
            _ => Verdict::Failed,
        };
        let mut wrong = Vec::from_iter((verdict != Some(right)).then(|| format!("{verdict:?}")));
        for check in checks {
            let mut must_have = wanted
                .iter()
                .filter(|(_, names)| full_names(names).contains(&check.name));
            let is_right = match must_have.next() {
                Some((grade, _)) => check.grade == *grade,
                None => wanted.iter().all(|(grade, _)| check.grade != *grade),
            };
            let is_of_the_server = check.basis == Basis::ReferenceServer;
            let has_its_basis = check.grade != Fail
                || (is_of_the_server == self.stands_on_the_reference_server
                    && is_of_the_server != check.reason.contains("Rule: "));
            if !is_right || !has_its_basis {
                wrong.push(format!("{check:?}"));
            }
        }
        let named = wanted.iter().map(|&(grade, names)| (names, grade, ""));
        for (names, grade, words) in self.reasons.iter().copied().chain(named) {
            for name in full_names(names) {
                let check = checks.iter().find(|it| it.name == name);
                if !check.is_some_and(|it| it.grade == grade && it.reason.contains(words)) {
                    wrong.push(format!(
                        "{name} must be {grade}, with \"{words}\": {check:?}"
                    ));
                }
            }
        }
        wrong
    }
}

/// `UCRI2_TEST_SWITCH` picks the cases that have one of its switches, which commas separate. A
/// switch that it names several times runs that often.
#[test]
#[ignore = "needs Node.js"]
fn each_switch_of_a_system_in_javascript_gives_just_the_expected_verdicts() {
    let cases = Vec::from_iter(
        [
            troubles(),
            polling(),
            entries(),
            verifying(),
            receiving(),
            sending(),
        ]
        .into_iter()
        .flatten(),
    );
    let picked = std::env::var("UCRI2_TEST_SWITCH").unwrap_or_default();
    let cases = Vec::from_iter(
        picked
            .split(',')
            .flat_map(|switch| cases.iter().filter(move |it| it.switches.contains(switch))),
    );
    let key = PrivateKey::generate().unwrap();
    let judge = |case: &&Case| {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let (verdict, checks) = runtime.block_on(case.examine(&key));
        let wrong = case.misjudged(verdict, &checks);
        (!wrong.is_empty()).then(|| format!("`{}`: {wrong:#?}", case.switches))
    };
    // An exam mostly waits, so they run side by side, and start a little apart.
    let next = AtomicUsize::new(0);
    let work = || {
        let taken = std::iter::from_fn(|| cases.get(next.fetch_add(1, Ordering::Relaxed)));
        Vec::from_iter(taken.filter_map(judge))
    };
    let wrong = std::thread::scope(|scope| {
        let workers = [(); SIDE_BY_SIDE].map(|()| {
            std::thread::sleep(Duration::from_millis(500));
            scope.spawn(work)
        });
        workers.map(|it| it.join().unwrap()).concat()
    });
    assert!(
        !cases.is_empty() && wrong.is_empty(),
        "{}",
        wrong.join("\n")
    );
}
