//! The connection settings: as a client, and as the variables that pass them on to a program.

use std::ffi::OsString;
use std::path::{PathBuf, absolute};

use ucri2_client::Client;
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::Oid;

use crate::arguments::network::{Connection, StateFolder};
use crate::commands::secrets::{read_bytes, read_key, read_password, read_unlocked};
use crate::commands::shared::Failure;
use crate::console::Console;

/// The name and value of a variable. One without a value is removed from the environment.
pub type Variable = (&'static str, Option<OsString>);

pub struct Participant {
    pub client: Client,
    pub key: Option<PrivateKey>,
    password: String,
}

/// Makes a client for the calls that need no OID of our own.
pub fn as_visitor(connection: &Connection, console: &Console) -> Result<Client, Failure> {
    let nobody = "0".parse().map_err(ucri2_client::Error::from)?;
    Ok(Participant::at(nobody, connection, console)?.client)
}

impl Participant {
    pub fn new(connection: &Connection, console: &Console) -> Result<Self, Failure> {
        let missing =
            || Failure::Other("your own address is needed: give --oid or UCRI2_OID".into());
        Self::at(
            connection.oid.clone().ok_or_else(missing)?,
            connection,
            console,
        )
    }

    fn at(oid: Oid, connection: &Connection, console: &Console) -> Result<Self, Failure> {
        let password = read_password(connection.password_file.as_deref(), "UCRI2_PASSWORD")?;
        let missing = || {
            Failure::Other("a password is needed: give UCRI2_PASSWORD or --password-file".into())
        };
        let password = password.ok_or_else(missing)?;
        let mut builder = Client::builder(&connection.server, &connection.user, &password, oid);
        let key = connection.key.as_ref();
        let key = key
            .map(|path| read_key(path, &connection.key_password, console))
            .transpose()?;
        if let Some(key) = &key {
            builder = builder.signing_key(key.clone());
        }
        if let Some(path) = &connection.ca {
            builder = builder.private_ca(read_bytes(path)?);
        }
        if let Some(path) = &connection.client_cert {
            builder =
                builder.client_certificate(read_unlocked(path, &connection.key_password, console)?);
        }
        if connection.allow_plain_http {
            builder = builder.allow_plain_http();
        }
        let client = builder.build()?;
        Ok(Self {
            client,
            key,
            password,
        })
    }

    /// Gives the variables with which a handler's `ucri2` has our settings, in whichever folder it
    /// runs.
    pub fn variables(
        &self,
        connection: &Connection,
        state: &StateFolder,
    ) -> Result<Vec<Variable>, Failure> {
        let text = |text: &str| Some(OsString::from(text));
        let path = |path: &Option<PathBuf>| {
            let path = path.as_ref()?;
            Some(absolute(path).unwrap_or_else(|_| path.clone()).into())
        };
        let key_password_file = connection.key_password.key_password_file.as_deref();
        let key_password = read_password(key_password_file, "UCRI2_KEY_PASSWORD")?;
        Ok(vec![
            ("UCRI2_SERVER", text(&connection.server)),
            ("UCRI2_USER", text(&connection.user)),
            ("UCRI2_PASSWORD", text(&self.password)),
            ("UCRI2_OID", text(self.client.oid().as_str())),
            ("UCRI2_KEY", path(&connection.key)),
            ("UCRI2_KEY_PASSWORD", key_password.map(OsString::from)),
            ("UCRI2_CLIENT_CERT", path(&connection.client_cert)),
            ("UCRI2_CA", path(&connection.ca)),
            (
                "UCRI2_ALLOW_PLAIN_HTTP",
                connection.allow_plain_http.then(|| "true".into()),
            ),
            ("UCRI2_STATE", path(&state.path)),
        ])
    }
}
