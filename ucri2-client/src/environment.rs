//! The settings from the variables that the `ucri2` command reads too.

use std::{env, fs};

use ucri2_types::signing::PrivateKey;

use crate::builder::ClientBuilder;
use crate::client::Client;
use crate::error::{Error, wrong};

impl ClientBuilder {
    /// A builder from `UCRI2_SERVER`, `UCRI2_USER`, `UCRI2_PASSWORD` and `UCRI2_OID`, with the
    /// files that `UCRI2_KEY`, `UCRI2_CA` and `UCRI2_CLIENT_CERT` name if they are set.
    /// `ucri2 sandbox` prints these variables.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`](crate::ErrorKind::Configuration), which names the variable.
    pub fn from_env() -> Result<Self, Error> {
        let (url, user, password) = (
            text("UCRI2_SERVER")?,
            text("UCRI2_USER")?,
            text("UCRI2_PASSWORD")?,
        );
        let oid = text("UCRI2_OID")?.parse();
        let oid = oid.map_err(|_| wrong("UCRI2_OID must be numbers separated by dots"))?;
        let mut builder = Client::builder(url, user, password, oid);
        if let Some(key) = file("UCRI2_KEY")? {
            let key = PrivateKey::from_bytes(&key);
            builder = builder
                .signing_key(key.map_err(|why| wrong(format!("UCRI2_KEY: {}", why.rule())))?);
        }
        if let Some(certificates) = file("UCRI2_CA")? {
            builder = builder.private_ca(certificates);
        }
        if let Some(identity) = file("UCRI2_CLIENT_CERT")? {
            builder = builder.client_certificate(identity);
        }
        Ok(builder)
    }
}

fn text(name: &str) -> Result<String, Error> {
    // The variable's own error would quote its value.
    env::var(name).map_err(|_| wrong(format!("the environment variable {name} must be set")))
}

fn file(name: &str) -> Result<Option<Vec<u8>>, Error> {
    let path = env::var_os(name).filter(|path| !path.is_empty());
    let read = path.map(fs::read).transpose();
    read.map_err(|why| wrong(format!("cannot read the file that {name} names: {why}")))
}
