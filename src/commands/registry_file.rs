//! The saved registry that `--registry` names.

use std::path::Path;

use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::CommParticipant;
use ucri2_types::{Mode, WarningKind};

use super::files::Reader;
use super::{Failure, Status, cannot};
use crate::arguments::Files;
use crate::console::Console;

/// Of a file or a folder with lists or entries, if one is named.
pub fn read(path: Option<&Path>, console: &Console) -> Result<Option<Registry>, Failure> {
    let Some(path) = path else {
        return Ok(None);
    };
    let files = Files {
        log: false,
        paths: vec![path.to_owned()],
    };
    let mut entries = Vec::new();
    let status = Reader::new(&files, None, console).run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let remark = |what: String| console.remark(&format!("{file}:{}: {what}", record.line));
            let text = record.text.as_ref().map_err(|why| why.reason().to_owned());
            match text
                .and_then(|text| Registry::parse(text.as_bytes()).map_err(|why| why.to_string()))
            {
                Ok(registry) => {
                    for error in registry.skipped() {
                        remark(format!("warning: an entry is skipped: {error}"));
                    }
                    registry.entries().flat_map(key_warnings).for_each(remark);
                    entries.extend(registry.entries().cloned());
                }
                Err(why) => {
                    remark(format!("error: {why}"));
                    status = Status::Trouble;
                }
            }
        }
        Ok(status)
    })?;
    match status {
        Status::Fine => Ok(Some(Registry::from_iter(entries))),
        _ => Err(cannot("use", path, "it is no registry list or entry")),
    }
}

/// A key that is not base64url verifies here, but not everywhere.
fn key_warnings(entry: &CommParticipant) -> Vec<String> {
    let text = ucri2_types::to_string(entry).unwrap_or_default();
    let mut warnings = ucri2_types::inspect::<CommParticipant>(&text, Mode::Normal).warnings;
    warnings.retain(|warning| warning.kind() == WarningKind::RefusedSpelling);
    Vec::from_iter(
        warnings
            .iter()
            .map(|it| format!("warning: in the entry of {}: {it}", entry.id)),
    )
}
