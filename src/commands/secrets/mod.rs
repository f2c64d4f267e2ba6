//! Key files and client certificates, which may need a password.

mod effort;
mod unlock;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ucri2_types::MAX_BYTES;
use ucri2_types::signing::{PemText, PrivateKey};

use super::{Failure, cannot, read_text};
use crate::arguments::KeyPassword;
use crate::console::Console;
use unlock::unlock;

pub fn read_key(
    path: &Path,
    password: &KeyPassword,
    console: &Console,
) -> Result<PrivateKey, Failure> {
    let key = PrivateKey::from_bytes(&read_unlocked(path, password, console)?);
    key.map_err(|error| cannot("use", path, error.rule()))
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|it| it.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    match read.map_err(|error| cannot("read", path, error))? {
        ..=MAX_BYTES => Ok(bytes),
        _ => Err(cannot(
            "read",
            path,
            "it is larger than the limit of 16 MiB",
        )),
    }
}

/// Reads the first line of `file`, or without a file the environment variable.
pub fn read_password(file: Option<&Path>, variable: &str) -> Result<Option<String>, Failure> {
    Ok(match file {
        Some(path) => read_text(path)?.lines().next().map(str::to_owned),
        None => std::env::var(variable).ok(),
    })
}

/// Returns the file as it is, or as PEM if it had to be decrypted.
pub fn read_unlocked(
    path: &Path,
    password: &KeyPassword,
    console: &Console,
) -> Result<Vec<u8>, Failure> {
    let bytes = read_bytes(path)?;
    let password = read_password(password.key_password_file.as_deref(), "UCRI2_KEY_PASSWORD")?;
    let unlocked = unlock(&bytes, password.as_deref()).map_err(|why| cannot("use", path, why))?;
    if let Some(warning) = PemText::new(&bytes).warning() {
        console.remark(&format!("{}: warning: the file {warning}", path.display()));
    }
    Ok(unlocked.map_or(bytes, |blocks| pem::encode_many(&blocks).into()))
}
