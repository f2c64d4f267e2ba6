//! The settings from the variables that the `ucri2` command reads too.

use std::ffi::OsString;
use std::io::Read;
use std::{env, fs::File};

use ucri2_types::MAX_BYTES;
use ucri2_types::signing::{PemText, PrivateKey};

use crate::builder::ClientBuilder;
use crate::client::Client;
use crate::error::{Error, wrong};

/// Gives the value of a variable.
type Variables<'a> = &'a dyn Fn(&str) -> Option<OsString>;

impl ClientBuilder {
    /// A builder from the variables that the `ucri2` command reads, and that `ucri2 sandbox` prints.
    ///
    /// It needs `UCRI2_SERVER`, `UCRI2_USER`, `UCRI2_PASSWORD` and `UCRI2_OID`. If they are set, it
    /// also takes `UCRI2_ALLOW_PLAIN_HTTP`, and the files that `UCRI2_KEY`, `UCRI2_CA` and
    /// `UCRI2_CLIENT_CERT` name.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`](crate::ErrorKind::Configuration), which names the variable.
    /// Only the command can decrypt a key, so a file that needs `UCRI2_KEY_PASSWORD` is an error.
    pub fn from_env() -> Result<Self, Error> {
        from_variables(&|name| env::var_os(name))
    }
}

fn from_variables(variables: Variables<'_>) -> Result<ClientBuilder, Error> {
    let url = text(variables, "UCRI2_SERVER")?;
    let user = text(variables, "UCRI2_USER")?;
    let password = text(variables, "UCRI2_PASSWORD")?;
    let oid = text(variables, "UCRI2_OID")?.parse();
    let oid = oid.map_err(|_| wrong("UCRI2_OID must be numbers separated by dots"))?;
    let has_key_password = variables("UCRI2_KEY_PASSWORD").is_some();
    let mut builder = Client::builder(url, user, password, oid);
    if switch(variables, "UCRI2_ALLOW_PLAIN_HTTP")? {
        builder = builder.allow_plain_http();
    }
    if let Some(key) = file(variables, "UCRI2_KEY")? {
        let key = PrivateKey::from_bytes(&key).map_err(|why| match has_key_password {
            true => cannot_decrypt("UCRI2_KEY", why.rule()),
            false => wrong(format!("UCRI2_KEY: {}", why.rule())),
        });
        builder = builder.signing_key(key?);
    }
    if let Some(certificates) = file(variables, "UCRI2_CA")? {
        builder = builder.private_ca(certificates);
    }
    if let Some(identity) = file(variables, "UCRI2_CLIENT_CERT")? {
        if has_key_password && !has_plain_key(&identity) {
            let why = "the file must be PEM with a private key that is not encrypted";
            return Err(cannot_decrypt("UCRI2_CLIENT_CERT", why));
        }
        builder = builder.client_certificate(identity);
    }
    Ok(builder)
}

fn has_plain_key(file: &[u8]) -> bool {
    let pem = PemText::new(file);
    let kinds = ["", "RSA ", "EC "].map(|it| format!("-----BEGIN {it}PRIVATE KEY-----"));
    kinds.iter().any(|it| pem.as_str().contains(it)) && !pem.as_str().contains("DEK-Info:")
}

fn cannot_decrypt(name: &str, why: &str) -> Error {
    wrong(format!(
        "{name}: {why}. The library cannot use UCRI2_KEY_PASSWORD, since only the command decrypts"
    ))
}

fn text(variables: Variables<'_>, name: &str) -> Result<String, Error> {
    let text = variables(name).and_then(|it| it.into_string().ok());
    text.ok_or_else(|| wrong(format!("the environment variable {name} must be set")))
}

/// Takes the same words for yes and no as the command does.
fn switch(variables: Variables<'_>, name: &str) -> Result<bool, Error> {
    let value = variables(name).unwrap_or_default().to_ascii_lowercase();
    match value.to_str() {
        Some("true" | "t" | "yes" | "y" | "on" | "1") => Ok(true),
        Some("false" | "f" | "no" | "n" | "off" | "0" | "") => Ok(false),
        _ => Err(wrong(format!("{name} must be true or false"))),
    }
}

fn file(variables: Variables<'_>, name: &str) -> Result<Option<Vec<u8>>, Error> {
    let Some(path) = variables(name).filter(|path| !path.is_empty()) else {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Building a client makes no request.
    fn build(settings: &[(&str, &str)]) -> Result<Client, Error> {
        let usual = [
            ("UCRI2_SERVER", "http://127.0.0.1/ucrm/client/v0"),
            ("UCRI2_USER", "leitstelle"),
            ("UCRI2_PASSWORD", "geheim"),
            ("UCRI2_OID", "2.999.1"),
        ];
        let find = |name: &str| settings.iter().chain(&usual).find(|it| it.0 == name);
        from_variables(&|name| Some(find(name)?.1.into()))?.build()
    }

    #[test]
    fn plain_http_is_allowed_by_the_command_s_variable() {
        let remote = ("UCRI2_SERVER", "http://ucrm.invalid/ucrm/client/v0");
        let refusal = |value| build(&[remote, ("UCRI2_ALLOW_PLAIN_HTTP", value)]).err();
        assert!(refusal("true").is_none() && refusal("ON").is_none());
        assert!(refusal("0").unwrap().to_string().contains("plain HTTP"));
        assert!(build(&[remote]).is_err());
        let unclear = refusal("vielleicht").unwrap().to_string();
        assert!(unclear.starts_with("UCRI2_ALLOW_PLAIN_HTTP"));
    }

    #[test]
    fn a_file_that_needs_the_key_s_password_is_an_error_that_names_both() {
        let path = env::temp_dir().join(format!("{}.pem", ucri2_types::Uuid::new_v4()));
        let with_file = |name, content: &str| {
            std::fs::write(&path, content).unwrap();
            let password = ("UCRI2_KEY_PASSWORD", "geheim");
            let built = build(&[(name, path.to_str().unwrap()), password]);
            std::fs::remove_file(&path).unwrap();
            built
        };
        let tag = "ENCRYPTED PRIVATE KEY";
        let encrypted = format!("-----BEGIN {tag}-----\nAAAA\n-----END {tag}-----\n");
        let own = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
        let identity = own.signing_key.serialize_pem() + &own.cert.pem();
        let key = PrivateKey::generate().unwrap().to_pem().unwrap();
        for (name, plain) in [("UCRI2_KEY", key), ("UCRI2_CLIENT_CERT", identity)] {
            let words = with_file(name, &encrypted).unwrap_err().to_string();
            assert!(words.starts_with(name) && words.contains("cannot use UCRI2_KEY_PASSWORD"));
            with_file(name, &plain).unwrap();
        }
    }
}
