//! `ucri2 generate`.

use ucri2_sandbox::Generator;
use ucri2_sandbox::tooling::{invalid_document, valid_document};

use super::{Done, Status};
use crate::arguments::Generate;
use crate::console::Console;

pub fn run(options: &Generate, console: &Console) -> Done {
    let generator = &mut options
        .seed
        .map_or_else(Generator::new, Generator::with_seed)
        .with_style(options.style);
    for line in 1..=options.count {
        if options.invalid {
            let invalid = invalid_document(generator, options.kind)?;
            console.json(&invalid.text)?;
            let place = if invalid.pointer.is_empty() {
                "the message".into()
            } else {
                invalid.pointer + ":"
            };
            console.remark(&format!("line {line}: {place} {}", invalid.rule));
        } else {
            console.json(&valid_document(generator, options.kind)?)?;
        }
        if generator.fell_back() {
            let style = options.style;
            console.remark(&format!(
                "line {line}: note: it has only what is required, since no {style} one was found"
            ));
        }
    }
    Ok(Status::Fine)
}
