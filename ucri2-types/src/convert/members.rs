//! Finds each property of an object its place in the target.

use super::walk::Walk;
use crate::error::{Error, ErrorKind};
use crate::generated::common::LISTS_OF_ONE;
use crate::wire::{
    Cursor, Entries, Entry, EntrySink, FieldSet, FieldSink, Incoming, JsonRef, Members, Object,
    ObjectRules, ValueSink, duplicate, indices, judge_presence,
};

/// Marks an unknown property of a common request whose value does not fit the field of its name.
const MISFIT: &str = "misfit:";

pub(super) fn feed_object(
    walk: &Walk<'_>,
    object: &dyn Object,
    from: &Cursor<'_>,
    sink: &mut dyn ValueSink,
    at: &Cursor<'_>,
) {
    sink.fill(Incoming::Object(&mut Source { walk, object, from }), at);
}

#[derive(Clone, Copy)]
struct Source<'a> {
    walk: &'a Walk<'a>,
    object: &'a dyn Object,
    from: &'a Cursor<'a>,
}

impl Source<'_> {
    fn requires(&self, name: &str) -> bool {
        let rules = self.object.rules();
        rules
            .find(name)
            .is_some_and(|index| rules.required >> index & 1 == 1)
    }
}

impl Members for Source<'_> {
    fn read(
        &mut self,
        rules: &'static ObjectRules,
        sinks: &mut [FieldSink<'_>],
        unknown: Option<&mut dyn EntrySink>,
        at: &Cursor<'_>,
    ) {
        let mut target = Target {
            source: *self,
            rules,
            sinks,
            unknown,
            at,
            present: 0,
            unknown_count: 0,
            first_refusal: None,
        };
        let fields = self.object.rules().fields;
        self.object.with_members(&mut |values| {
            for (field, &value) in fields.iter().zip(values) {
                if !matches!(value, JsonRef::Absent) {
                    target.take_known(field.name, value);
                }
            }
        });
        for (name, value) in self.object.unknown().into_iter().flat_map(Entries::entries) {
            target.take_unknown(name, value);
        }
        target.fill_implied();
        target.judge_presence();
    }
}

/// How a value goes into its field.
#[derive(Clone, Copy)]
enum Form {
    AsItIs,
    ListOfOne,
    FirstOfList,
}

/// The object that is being built.
struct Target<'a, 's, 'u> {
    source: Source<'a>,
    rules: &'static ObjectRules,
    sinks: &'a mut [FieldSink<'s>],
    unknown: Option<&'u mut dyn EntrySink>,
    at: &'a Cursor<'a>,
    present: FieldSet,
    unknown_count: usize,
    /// Why the first property that has a field here was left out.
    first_refusal: Option<Error>,
}

impl Target<'_, '_, '_> {
    fn take_known(&mut self, name: &'static str, value: JsonRef<'_>) {
        let Source { walk, from, .. } = self.source;
        // The way back fills a required repeat in again, so the common request need not keep it.
        if walk.target.is_common
            && self.repeats_the_message(name, value)
            && self.source.requires(name)
        {
            return;
        }
        if let Some((index, form)) = self.place_of(name) {
            return self.put(name, value, index, form);
        }
        // A receiver ignores an unknown property, so a known one would be lost there in silence.
        let is_map = self.rules.fields.is_empty();
        if walk.target.is_common || is_map {
            self.keep_as_unknown(name, name, value);
        } else if !self.repeats_the_message(name, value) {
            walk.has_no_place(value, &from.property(name));
        }
    }

    /// No schema says what an unknown property means, so only a field of its very name takes it.
    fn take_unknown(&mut self, name: &str, value: JsonRef<'_>) {
        let Source { walk, object, .. } = self.source;
        let was_misfit = |it: &&str| walk.source.is_common && object.rules().find(it).is_some();
        let place = match name.strip_prefix(MISFIT).filter(was_misfit) {
            Some(own_name) => self.place_of(own_name),
            None => self.free_field(name).map(|index| (index, Form::AsItIs)),
        };
        match place {
            Some((index, form)) => self.put(name, value, index, form),
            None => self.keep_aside(name, value),
        }
    }

    fn free_field(&self, name: &str) -> Option<usize> {
        let is_free = |index: &usize| self.present >> index & 1 == 0;
        self.rules.find(name).filter(is_free)
    }

    fn place_of(&self, name: &str) -> Option<(usize, Form)> {
        if let Some(index) = self.free_field(name) {
            return Some((index, Form::AsItIs));
        }
        let Source { walk, object, .. } = self.source;
        let newest = walk.source.newest_name(name);
        let renamed = walk.target.own_names(newest).map(|own| (own, Form::AsItIs));
        let lists = LISTS_OF_ONE.iter().filter(|_| self.at.is_root());
        let regrouped = lists.filter_map(|&(one, list)| match newest {
            _ if newest == one => Some((list, Form::ListOfOne)),
            _ if newest == list => Some((one, Form::FirstOfList)),
            _ => None,
        });
        std::iter::once((newest, Form::AsItIs))
            .chain(renamed)
            .chain(regrouped)
            // A property of the source has the first claim to the field of its own name.
            .filter(|(other, _)| object.rules().find(other).is_none())
            .find_map(|(other, form)| Some((self.free_field(other)?, form)))
    }

    fn put(&mut self, name: &str, value: JsonRef<'_>, index: usize, form: Form) {
        let Source { walk, from, .. } = self.source;
        let from = &from.property(name);
        let at = &self.at.field(self.rules, index);
        let Some(sink) = self.sinks.get_mut(index).map(FieldSink::as_sink) else {
            return;
        };
        let outcome = match (form, value) {
            (Form::ListOfOne, _) => walk.offer_as_list(value, from, sink, at),
            (Form::FirstOfList, JsonRef::List(list)) if list.len() == 0 => return,
            (Form::FirstOfList, JsonRef::List(list)) => {
                let first = walk.offer(list.item(0), &from.item(0), sink, at);
                for index in (1..list.len()).filter(|_| first.is_ok()) {
                    walk.has_no_place(list.item(index), &from.item(index));
                }
                first
            }
            _ => offer_in_either_spelling(walk, name, value, from, sink, at),
        };
        match outcome {
            Ok(()) => self.present |= 1 << index,
            Err(error) if at.is_required() => at.findings.error(|| error),
            Err(_) if walk.target.is_common => self.keep_aside(name, value),
            Err(error) => {
                walk.does_not_fit(value, from, &error, at);
                self.first_refusal.get_or_insert(error);
            }
        }
    }

    /// If the object has too little once a value is left out, then that value is the true cause.
    fn judge_presence(self) {
        let judge =
            |at: &Cursor<'_>| judge_presence(self.rules, self.present, self.unknown_count, at);
        if let Err(error) = self.source.walk.attempt(self.at, judge) {
            let is_about_the_whole = error.kind() == ErrorKind::InvalidCombination;
            let cause = self.first_refusal.filter(|_| is_about_the_whole);
            self.at.findings.error(|| cause.unwrap_or(error));
        }
    }

    /// Keeps a value that no field has taken, if the object is open.
    fn keep_aside(&mut self, name: &str, value: JsonRef<'_>) {
        let Source { walk, from, .. } = self.source;
        match self.rules.find(name) {
            None => self.keep_as_unknown(name, name, value),
            Some(_) if walk.target.is_common => {
                self.keep_as_unknown(name, &[MISFIT, name].concat(), value);
            }
            Some(index) => {
                let at = &self.at.field(self.rules, index);
                walk.does_not_fit(value, &from.property(name), &duplicate(), at);
            }
        }
    }

    fn keep_as_unknown(&mut self, name: &str, key: &str, value: JsonRef<'_>) {
        let Source { walk, from, .. } = self.source;
        let from = &from.property(name);
        let Some(unknown) = self.unknown.as_deref_mut() else {
            return walk.has_no_place(value, from);
        };
        let at = &self.at.entry(key, self.rules);
        match walk.offer(value, from, &mut Entry { unknown, name: key }, at) {
            Ok(()) => self.unknown_count += 1,
            Err(error) => walk.does_not_fit(value, from, &error, at),
        }
    }

    fn repeats_the_message(&self, name: &str, value: JsonRef<'_>) -> bool {
        let walk = self.source.walk;
        !self.at.is_root()
            && walk.source.repeated.contains(&name)
            && value.canonical() == walk.message.get(name).canonical()
    }

    /// Gives required properties the values that the source says in another way.
    fn fill_implied(&mut self) {
        let Source { walk, from, .. } = self.source;
        let no_items = Vec::<bool>::new();
        let required = self.rules.required | self.at.placement.also_required;
        for index in indices(required & !self.present) {
            let name = self.rules.fields[index].name;
            let implied = if walk.target.repeated.contains(&name) && !self.at.is_root() {
                walk.message.get(name)
            } else if walk.source.lists.contains(&name) {
                JsonRef::List(&no_items)
            } else {
                continue;
            };
            let at = &self.at.field(self.rules, index);
            let sink = self.sinks.get_mut(index).map(FieldSink::as_sink);
            if sink.is_some_and(|sink| walk.offer(implied, from, sink, at).is_ok()) {
                self.present |= 1 << index;
            }
        }
    }
}

/// One version may have an integer where another has its digits.
fn offer_in_either_spelling(
    walk: &Walk<'_>,
    name: &str,
    value: JsonRef<'_>,
    from: &Cursor<'_>,
    sink: &mut dyn ValueSink,
    at: &Cursor<'_>,
) -> Result<(), Error> {
    let Err(refusal) = walk.offer(value, from, sink, at) else {
        return Ok(());
    };
    let newest = walk.source.newest_name(name);
    match value {
        JsonRef::Integer(integer) => {
            let digits = walk.source.digits_of(newest, integer).ok_or(refusal)?;
            walk.offer(JsonRef::Text(&digits), from, sink, at)
        }
        JsonRef::Text(digits) => {
            let integer = walk.target.integer_of(newest, digits).ok_or(refusal)?;
            let integer = integer.map_err(|error| error.at(at.pointer()))?;
            walk.offer(JsonRef::Integer(integer), from, sink, at)
        }
        _ => Err(refusal),
    }
}
