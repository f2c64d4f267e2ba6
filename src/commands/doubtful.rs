//! Tells the commands that verify no signature which items `receive` has not trusted.

use std::path::Path;

#[cfg(feature = "network")]
use ucri2_tooling::Judgement;

use crate::arguments::Files;
use crate::commands::shared::DOUBTFUL;
#[cfg(feature = "network")]
use crate::commands::state::{BestEffort, digest_of_item};

pub const IS_DOUBTFUL: &str = "`receive` has set it aside as doubtful: once a person has checked \
                               it, name the file itself";

/// `receive --exec` gives its verdict to the handler, so that the obvious pipeline accepts no forgery.
pub fn is_doubted_by_exec() -> bool {
    std::env::var_os("UCRI2_VERDICT").is_some_and(|it| it != "trusted")
}

/// A pipe or a link, such as /dev/stdin, is no file that a person has checked.
pub fn is_named(file: &str, files: &Files) -> bool {
    let path = Path::new(file);
    let is_regular = file != "-" && path.symlink_metadata().is_ok_and(|it| it.is_file());
    is_regular && files.paths.iter().any(|it| it == path)
}

pub fn is_among_the_doubtful(file: &str) -> bool {
    let real = Path::new(file).canonicalize();
    let real = real.unwrap_or_else(|_| file.into());
    real.parent().is_some_and(|it| it.ends_with(DOUBTFUL))
}

/// Whether `receive` has verified this item, whose text is `text`, and has not trusted it.
#[cfg(feature = "network")]
pub fn was_doubted(state: &BestEffort<'_>, item: &Judgement, text: &str) -> bool {
    let digest = digest_of_item(item.envelope().and_then(|it| it.message_id()), text);
    // A handler has the newest verdict on its own item, which the state may have failed to note.
    let is_handled = std::env::var_os("UCRI2_DIGEST").is_some_and(|it| it == *digest);
    !is_handled && state.try_to(|it| it.was_doubted(&digest)) == Some(true)
}
