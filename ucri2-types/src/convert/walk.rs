//! Hands the values of one type to the reader of another, one by one. The reader knows the rules,
//! so whatever it refuses is left out, and whatever it takes is valid.

use std::cell::RefCell;
use std::fmt::Display;

use super::left_out::LeftOut;
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::message::Dialect;
use crate::report::Mode;
use crate::wire::{
    Collect, Cursor, Findings, Incoming, Items, JsonRef, Number, Object, Reader, ValueSink,
};

/// One conversion. In its methods, `from` is a place in the source, and `at` one in the target.
pub(super) struct Walk<'a> {
    pub message: JsonRef<'a>,
    pub source: &'static Dialect,
    pub target: &'static Dialect,
    pub target_name: &'a dyn Display,
    pub feed_object: FeedObject,
    pub left_out: RefCell<Vec<LeftOut>>,
}

/// Gives an object to a sink. It is passed in, since it offers each property through a [`Walk`].
pub(super) type FeedObject =
    fn(&Walk<'_>, &dyn Object, &Cursor<'_>, &mut dyn ValueSink, &Cursor<'_>);

fn findings() -> Findings {
    Findings::new(INVALID_MESSAGE, Mode::Normal, Collect::FirstAndStop)
}

impl Walk<'_> {
    pub fn run<T>(self, read: Reader<T>) -> Result<(T, Vec<LeftOut>), Error> {
        let findings = findings();
        let root = Cursor::root(&findings);
        let mut sink = crate::wire::Root { read, value: None };
        self.offer(self.message, &root, &mut sink, &root)?;
        Ok((findings.finish(sink.value)?, self.left_out.into_inner()))
    }

    /// If the reader refuses the value, nothing of it stays in the sink or on the list.
    pub fn offer(
        &self,
        value: JsonRef<'_>,
        from: &Cursor<'_>,
        sink: &mut dyn ValueSink,
        at: &Cursor<'_>,
    ) -> Result<(), Error> {
        self.attempt(at, |at| {
            let mut text = |text: &str| sink.fill(Incoming::Text(text), at);
            match value {
                JsonRef::Text(value) => text(value),
                JsonRef::Uuid(id) => text(&id.to_string()),
                JsonRef::Date(date) => date.with_text(text),
                JsonRef::Timestamp(timestamp) => timestamp.with_text(text),
                JsonRef::Absent | JsonRef::Null => sink.fill(Incoming::Null, at),
                JsonRef::Bool(value) => sink.fill(Incoming::Bool(value), at),
                JsonRef::Integer(it) => sink.fill(Incoming::Number(Number::Signed(it)), at),
                JsonRef::Float(it) => sink.fill(Incoming::Number(Number::Float(it)), at),
                JsonRef::Untyped(it) => sink.fill(Incoming::Number(it.into()), at),
                JsonRef::Object(object) => (self.feed_object)(self, object, from, sink, at),
                JsonRef::List(_) => {
                    let walk = self;
                    sink.fill(Incoming::List(&mut List { walk, value, from }), at);
                }
            }
        })
    }

    /// Like [`offer`](Self::offer), with the value as the only item of a list.
    pub fn offer_as_list(
        &self,
        value: JsonRef<'_>,
        from: &Cursor<'_>,
        sink: &mut dyn ValueSink,
        at: &Cursor<'_>,
    ) -> Result<(), Error> {
        let walk = self;
        let list = &mut ListOfOne(List { walk, value, from });
        self.attempt(at, |at| sink.fill(Incoming::List(list), at))
    }

    /// Runs `fill` with findings of its own, so that its failure does not end the conversion.
    pub fn attempt(&self, at: &Cursor<'_>, fill: impl FnOnce(&Cursor<'_>)) -> Result<(), Error> {
        let findings = findings();
        let listed_before = self.left_out.borrow().len();
        fill(&at.reporting_to(&findings));
        if findings.is_clean() {
            return Ok(());
        }
        self.left_out.borrow_mut().truncate(listed_before);
        Err(findings.first_error())
    }

    #[cold]
    pub fn has_no_place(&self, value: JsonRef<'_>, from: &Cursor<'_>) {
        let reason = format!("has no place in {}", self.target_name);
        self.leave_out(value, from, ErrorKind::NoPlace, reason);
    }

    /// `error` is why the reader refused the value at `at`.
    #[cold]
    pub fn does_not_fit(
        &self,
        value: JsonRef<'_>,
        from: &Cursor<'_>,
        error: &Error,
        at: &Cursor<'_>,
    ) {
        let subject = match error.pointer().strip_prefix(&at.pointer()) {
            None | Some("") => "it".to_owned(),
            Some(inner) => format!("its {inner}"),
        };
        let target = self.target_name;
        let reason = format!("does not fit {target}, where {subject} {}", error.rule());
        self.leave_out(value, from, error.kind(), reason);
    }

    fn leave_out(&self, value: JsonRef<'_>, from: &Cursor<'_>, kind: ErrorKind, reason: String) {
        // An empty list holds no value that could be missed.
        if !matches!(value, JsonRef::List(list) if list.len() == 0) {
            self.left_out.borrow_mut().push(LeftOut {
                pointer: from.pointer(),
                kind,
                reason,
                value: serde_json::to_value(value).unwrap_or_default(),
            });
        }
    }
}

struct List<'a> {
    walk: &'a Walk<'a>,
    value: JsonRef<'a>,
    from: &'a Cursor<'a>,
}

impl Items for List<'_> {
    fn read(&mut self, sink: &mut dyn ValueSink, at: &Cursor<'_>) -> usize {
        let Self { walk, value, from } = *self;
        let mut count = 0;
        let mut first_refusal = None;
        let mut seen = std::collections::HashSet::new();
        for (index, item) in value.items().into_iter().enumerate() {
            let from = &from.item(index);
            let is_repeat = at.placement.unique_items && !seen.insert(item.canonical());
            if is_repeat || count == at.placement.max_items {
                walk.has_no_place(item, from);
                continue;
            }
            let at = &at.item(count);
            match walk.offer(item, from, sink, at) {
                Ok(()) => count += 1,
                Err(error) => {
                    walk.does_not_fit(item, from, &error, at);
                    first_refusal.get_or_insert(error);
                }
            }
        }
        // The common request keeps a list whole, if need be among its unknown properties.
        let fails = count < at.placement.min_items || walk.target.is_common;
        if let Some(error) = first_refusal.filter(|_| fails) {
            at.findings.error(|| error);
        }
        count
    }
}

struct ListOfOne<'a>(List<'a>);

impl Items for ListOfOne<'_> {
    fn read(&mut self, sink: &mut dyn ValueSink, at: &Cursor<'_>) -> usize {
        let List { walk, value, from } = self.0;
        if let Err(error) = walk.offer(value, from, sink, &at.item(0)) {
            at.findings.error(|| error);
        }
        1
    }
}
