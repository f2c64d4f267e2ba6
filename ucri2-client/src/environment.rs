//! The settings from the variables that the `ucri2` command reads too.

use std::io::Read;
use std::{env, fs::File};

use ucri2_types::MAX_BYTES;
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
        let url = text("UCRI2_SERVER")?;
        let user = text("UCRI2_USER")?;
        let password = text("UCRI2_PASSWORD")?;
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
    let Some(path) = env::var_os(name).filter(|path| !path.is_empty()) else {
        return Ok(None);
    };
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|why| wrong(format!("cannot read the file that {name} names: {why}")))?;
    if bytes.len() > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        let words = format!("the file that {name} names is larger than the limit of {limit} MiB");
        return Err(wrong(words));
    }
    Ok(Some(bytes))
}
