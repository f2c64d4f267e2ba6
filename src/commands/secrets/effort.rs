//! Limits on the work that a file may demand to turn its password into a key.
//!
//! OpenSSL writes 2,048 iterations, or scrypt with N × r × p = 2¹⁷. Java writes 10,000 iterations.

use pkcs8::der::{Decode, SliceReader};
use pkcs8::pkcs5::pbes2::{Kdf, SCRYPT_OID, ScryptParams};

const MAX_ITERATIONS: u32 = 10_000_000;
/// This limits N × r × p. Each unit takes at most 128 bytes, so it also limits memory to 1 GiB.
const MAX_SCRYPT_WORK: u128 = 1 << 23;

/// p12-keystore enforces these limits itself, but does not name them in its error.
pub const PKCS12_LIMITS: &str = "it is damaged, or asks for more than the limit for PKCS#12, which is \
     1,000,000 iterations, or 16 for scrypt's p";

pub fn check(derivation: &Kdf) -> Result<(), String> {
    if let Some(scrypt) = derivation.scrypt() {
        return check_scrypt(scrypt);
    }
    match derivation.pbkdf2().map(|it| it.iteration_count) {
        Some(0) => Err("it is damaged: it asks for 0 iterations".into()),
        Some(count) if count > MAX_ITERATIONS => Err(format!(
            "it asks for {count} iterations, and the limit is 10,000,000: encrypt it with fewer"
        )),
        _ => Ok(()),
    }
}

/// p12-keystore does not show scrypt's parameters, and hands on some that scrypt cannot take. So this
/// searches the file for scrypt's identifier, and checks the parameters that follow it.
pub fn check_pkcs12(der: &[u8]) -> Result<(), String> {
    let identifier = SCRYPT_OID.as_bytes();
    let mut found = memchr::memmem::find_iter(der, identifier).filter_map(|at| {
        let mut reader = SliceReader::new(&der[at + identifier.len()..]).ok()?;
        ScryptParams::decode(&mut reader).ok()
    });
    found.try_for_each(|scrypt| check_scrypt(&scrypt))
}

fn check_scrypt(scrypt: &ScryptParams) -> Result<(), String> {
    let work = u128::from(scrypt.cost_parameter)
        * u128::from(scrypt.block_size)
        * u128::from(scrypt.parallelization);
    if work == 0 || !scrypt.cost_parameter.is_power_of_two() {
        return Err(
            "it is damaged: scrypt's N must be a power of two, and its r and p at least 1".into(),
        );
    }
    match work {
        ..=MAX_SCRYPT_WORK => Ok(()),
        _ => Err(format!(
            "it asks for scrypt with N × r × p = {work}, and the limit is {MAX_SCRYPT_WORK}: encrypt it with less"
        )),
    }
}
