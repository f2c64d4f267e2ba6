//! Makes signing keys.

use std::thread;

use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der};
use aws_lc_rs::rsa::{KeyPair, KeySize};
use ucri2_types::signing::PrivateKey;

use crate::error::Error;

/// Makes a key of 2,048 bits, which is quicker than making one of the library's larger size.
pub fn new_key() -> Result<PrivateKey, Error> {
    let make = || {
        let der: Pkcs8V1Der<'_> = KeyPair::generate(KeySize::Rsa2048).ok()?.as_der().ok()?;
        PrivateKey::from_bytes(der.as_ref()).ok()
    };
    make().ok_or_else(cannot_make)
}

/// Gets several keys in parallel, since making keys takes most of a sandbox's start.
pub fn side_by_side<T: Send, const N: usize>(
    inputs: [T; N],
    get: impl Fn(T) -> Result<PrivateKey, Error> + Sync,
) -> Result<[PrivateKey; N], Error> {
    let get = &get;
    let keys: Result<Vec<_>, _> = thread::scope(|scope| {
        let threads = inputs.map(|it| thread::Builder::new().spawn_scoped(scope, move || get(it)));
        let joined = threads.map(|it| {
            it.map_err(|_| cannot_make())?
                .join()
                .map_err(|_| cannot_make())?
        });
        joined.into_iter().collect()
    });
    keys?.try_into().map_err(|_| cannot_make())
}

fn cannot_make() -> Error {
    Error::new("cannot make a key")
}
