//! Sets up TLS, and explains its failures.

mod certificate;
mod defect;
mod explain;
mod files;
mod verifier;

use std::sync::Arc;

use rustls::ClientConfig;
use rustls::client::danger::ServerCertVerifier;

use crate::error::{Error, wrong};
pub(crate) use explain::explain;

/// Without `authorities`, the system's authorities are trusted.
pub(crate) fn config(
    authorities: &[Vec<u8>],
    identity: Option<&[u8]>,
) -> Result<ClientConfig, Error> {
    let failed = |why: rustls::Error| wrong(format!("cannot set up TLS: {why}"));
    let installed = rustls::crypto::CryptoProvider::get_default().cloned();
    let provider =
        installed.unwrap_or_else(|| rustls::crypto::aws_lc_rs::default_provider().into());
    let verifier: Arc<dyn ServerCertVerifier> = match authorities {
        [] => Arc::new(rustls_platform_verifier::Verifier::new(provider.clone()).map_err(failed)?),
        files => Arc::new(verifier::Private::new(files, &provider)?),
    };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(failed)?
        .dangerous()
        .with_custom_certificate_verifier(verifier);
    let Some((chain, key)) = identity.map(files::identity).transpose()? else {
        return Ok(builder.with_no_client_auth());
    };
    builder
        .with_client_auth_cert(chain, key)
        .map_err(|why| wrong(explain::of_identity(&why)).with_source(&why))
}
