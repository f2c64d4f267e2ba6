//! `ucri2 keygen` and `ucri2 sign`.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use ucri2_tooling::{Carrier, Content, Judge};
use ucri2_types::signing::{PrivateKey, Recipe};

use super::output::convert_records;
use super::{Done, Origin, Status, cannot, for_each_file, judge_record, secrets};
use crate::arguments::{self, Sign};
use crate::console::Console;

pub fn keygen(path: &Path, console: &Console) -> Done {
    let failed = |error: ucri2_types::Error| cannot("write", path, error.rule());
    let key = PrivateKey::generate().map_err(failed)?;
    write_secret(path, &key.to_pem().map_err(failed)?).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => cannot("write", path, "it exists, and is never overwritten"),
        _ => cannot("write", path, error),
    })?;
    console.json(&serde_json::to_string(&key.public_jwk())?)?;
    Ok(Status::Fine)
}

/// Writes a new file that only its owner can read, and syncs it.
pub fn write_secret(path: &Path, text: &str) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    let written = file
        .write_all(text.as_bytes())
        .and_then(|()| file.sync_all());
    written.inspect_err(|_| _ = fs::remove_file(path))
}

pub fn sign(options: &Sign, console: &Console) -> Done {
    let key = secrets::read_key(&options.key, &options.password, console)?;
    let recipe = match options.recipe {
        arguments::Recipe::Quoted => Recipe::Quoted,
        arguments::Recipe::Plain => Recipe::Plain,
    };
    for_each_file(&options.files, None, console, |file, records| {
        convert_records(records, options.compact, console, |record| {
            let origin = Origin::of(record, file);
            let mut status = Status::Fine;
            let mut signed = None;
            for judgement in judge_record(Judge::default(), record).each_mut() {
                let is_bare = matches!(judgement.content, Content::NeedsType);
                if !is_bare && origin.tell(judgement, console) != Status::Fine {
                    status = Status::Invalid;
                    continue;
                }
                let outcome = match &mut judgement.content {
                    Content::Carried(Carrier::Request(request), _) => key
                        .sign_with(request, recipe)
                        .and_then(|()| ucri2_types::to_string(request))
                        .map_err(|error| error.to_string()),
                    _ => Err(
                        "it is no send request, with `source`, `destinations` and `payload`".into(),
                    ),
                };
                match outcome {
                    Ok(text) => signed = Some(text),
                    Err(why) => {
                        console.remark(&format!(
                            "{file}:{}: error: cannot sign: {why}",
                            judgement.line
                        ));
                        status = Status::Invalid;
                    }
                }
            }
            Ok((status, signed))
        })
    })
}
