//! The folder in which keys and secrets outlive a sandbox. It is a stored format: one text file
//! for each, which is made when it is first needed and never changed.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use ucri2_types::signing::PrivateKey;

use super::keys::new_key;
use crate::error::Error;

/// The account's private key.
pub const KEY: &str = "key.pem";
/// The certificate for HTTPS.
pub const CERTIFICATE: &str = "certificate.pem";
pub(super) const CERTIFICATE_KEY: &str = "certificate-key.pem";
pub(super) const SERVER_KEY: &str = "server-key.pem";
pub(super) const PARTNER_KEY: &str = "partner-key.pem";
pub(super) const PASSWORD: &str = "password";
pub(super) const CONTROL_TOKEN: &str = "token";
/// This secret signs the tokens of the client API.
pub(super) const LOGIN_SECRET: &str = "login-secret";

/// The kept folder, if there is one. Without a folder, each key and secret is made anew.
#[derive(Default)]
pub(super) struct Kept(pub Option<PathBuf>);

impl Kept {
    pub fn key(&self, name: &str) -> Result<PrivateKey, Error> {
        let pem = self.text(name, || new_key()?.to_pem().map_err(Error::new))?;
        PrivateKey::from_bytes(pem.as_bytes()).map_err(|why| self.unfit(name, why))
    }

    /// Gives the secret in this file. It is a random word, unless the user has written another.
    pub fn secret(&self, name: &str) -> Result<String, Error> {
        let text = self.text(name, || Ok(format!("{}\n", uuid::Uuid::new_v4().simple())))?;
        match text.trim_end_matches(['\r', '\n']) {
            "" => Err(self.unfit(name, "it is empty")),
            secret => Ok(secret.to_owned()),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.as_ref().is_some_and(|it| it.join(name).exists())
    }

    pub fn text(
        &self,
        name: &str,
        make: impl FnOnce() -> Result<String, Error>,
    ) -> Result<String, Error> {
        let Some(folder) = &self.0 else {
            return make();
        };
        let path = folder.join(name);
        let cannot = |verb, why| Error(format!("cannot {verb} {}: {why}", path.display()));
        let text = match fs::read_to_string(&path) {
            Err(why) if why.kind() == ErrorKind::NotFound => {
                add(folder, name, &make()?).map_err(|why| cannot("write", why))?;
                // The file is read back, since another sandbox may have written it first.
                fs::read_to_string(&path)
            }
            read => read,
        };
        let text = text.map_err(|why| cannot("read", why))?;
        Ok(text.trim_start_matches('\u{feff}').to_owned())
    }

    /// Makes the error for a damaged file. Clients may rely on a kept file, so only the user may
    /// remove it.
    pub fn unfit(&self, name: &str, why: impl std::fmt::Display) -> Error {
        match &self.0 {
            Some(folder) => Error(format!(
                "cannot use {}: {why}. Remove the file to get a new one",
                folder.join(name).display()
            )),
            None => Error(format!("cannot make the {name}: {why}")),
        }
    }
}

/// Writes a file so that it appears whole or not at all. A file that has appeared meanwhile stays.
fn add(folder: &Path, name: &str, text: &str) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let path = folder.join(name);
    let draft = folder.join(format!(".{name}.{}", uuid::Uuid::new_v4().simple()));
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    if name != CERTIFICATE {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let written = options
        .write(true)
        .create_new(true)
        .open(&draft)
        .and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.sync_all()
        });
    let added = written.and_then(|()| match fs::hard_link(&draft, &path) {
        // Some file systems have no hard links, so there the draft is renamed.
        Err(why) if why.kind() != ErrorKind::AlreadyExists => fs::rename(&draft, &path),
        _ => Ok(()),
    });
    _ = fs::remove_file(&draft);
    added
}
