//! How a version's spelling differs from the newest one, as a table for the library's conversion.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default)]
pub struct Dialect {
    /// From the version's own name for a property to the newest name.
    renamed: BTreeMap<String, String>,
    /// The least number of digits of each integer that becomes a text, by its newest name.
    digits: BTreeMap<String, usize>,
    repeated: BTreeSet<String>,
}

impl Dialect {
    /// `digits` goes by the version's own names.
    pub fn new(
        renamed: BTreeMap<String, String>,
        digits: BTreeMap<String, usize>,
        repeated: BTreeSet<String>,
    ) -> Self {
        let mut dialect = Self {
            renamed,
            repeated,
            ..Self::default()
        };
        dialect.digits = dialect.by_newest_names(&digits);
        dialect
    }

    /// Adds the changes that come after the version to which this one upgrades.
    pub fn followed_by(&self, later: &Self) -> Self {
        let mut all = later.clone();
        for (own, next) in &self.renamed {
            let newest = later.newest_name(next).to_owned();
            all.renamed.insert(own.clone(), newest);
        }
        all.digits.extend(later.by_newest_names(&self.digits));
        all.repeated.extend(self.repeated.iter().cloned());
        all
    }

    pub fn newest_name<'a>(&'a self, own: &'a str) -> &'a str {
        self.renamed.get(own).map_or(own, String::as_str)
    }

    pub fn has_digits(&self, own: &str) -> bool {
        self.digits.contains_key(self.newest_name(own))
    }

    fn by_newest_names(&self, widths: &BTreeMap<String, usize>) -> BTreeMap<String, usize> {
        let renamed = widths
            .iter()
            .map(|(own, &it)| (self.newest_name(own).to_owned(), it));
        renamed.collect()
    }

    /// The line for `message!`, unless the version spells everything as the newest does.
    pub fn line(&self) -> Option<String> {
        let tables = [
            ("renamed", format!("{:?}", Vec::from_iter(&self.renamed))),
            ("digits", format!("{:?}", Vec::from_iter(&self.digits))),
            ("repeated", format!("{:?}", Vec::from_iter(&self.repeated))),
        ];
        let filled = tables.iter().filter(|(_, table)| table != "[]");
        let filled = Vec::from_iter(filled.map(|(name, table)| format!("{name}: &{table}")));
        (!filled.is_empty()).then(|| format!("dialect {{ {} }}", filled.join(", ")))
    }
}
