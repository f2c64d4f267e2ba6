//! Certificates as operators have them, and refusals in plain words.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use rcgen::{
    BasicConstraints, Certificate, CertificateParams, CertifiedIssuer, DnType,
    ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose, SanType, date_time_ymd,
};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::server::Server;
use crate::{KEY, builder, incident, them};

struct Host {
    server: Server,
    certificate: Certificate,
    connections: Arc<AtomicUsize>,
}

impl Host {
    /// With a certificate like those of `openssl req -x509`, which is an authority's.
    fn start(change: impl FnOnce(&mut CertificateParams)) -> Self {
        let mut parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        change(&mut parameters);
        let key = KeyPair::generate().unwrap();
        let certificate = parameters.self_signed(&key).unwrap();
        Self::presenting(certificate, &key)
    }

    fn presenting(certificate: Certificate, key: &KeyPair) -> Self {
        let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
        let config = ServerConfig::builder_with_provider(
            rustls::crypto::aws_lc_rs::default_provider().into(),
        )
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth();
        let config = Arc::new(
            config
                .with_single_cert(vec![certificate.der().clone()], key)
                .unwrap(),
        );
        let connections = Arc::new(AtomicUsize::new(0));
        let counted = connections.clone();
        let server = Server::wrapping(move |stream| {
            counted.fetch_add(1, SeqCst);
            Box::new(StreamOwned::new(
                ServerConnection::new(config.clone()).unwrap(),
                stream,
            ))
        });
        Self {
            server,
            certificate,
            connections,
        }
    }

    async fn visit(&self, ca: impl Into<Vec<u8>>) -> Result<(), String> {
        let url = self.server.url().replace("http:", "https:");
        let client = builder(url)
            .private_ca(ca)
            .build()
            .map_err(|it| it.to_string())?;
        client.info().await.map(drop).map_err(|it| it.to_string())
    }
}

#[tokio::test]
async fn the_server_s_own_certificate_is_trusted_in_any_form_of_file() {
    let host = Host::start(|_| {});
    let other = Host::start(|_| {});
    let own = host.certificate.pem();
    let foreign = other.certificate.pem();
    for file in [
        host.certificate.der().to_vec(),
        [&other.certificate.der()[..], host.certificate.der()].concat(),
        format!("\u{feff}{foreign}\u{feff}{own}").into(),
        [
            foreign.as_bytes(),
            b"# Leitstelle L\xfcbeck\r\n",
            own.as_bytes(),
        ]
        .concat(),
        own.replace("CERTIFICATE", "TRUSTED CERTIFICATE").into(),
    ] {
        host.visit(file).await.unwrap();
    }
    for (file, words) in [
        (foreign.clone(), "no authority that is trusted here"),
        (
            format!("{own}{}", &foreign[..200]),
            "part 2 of 2 in the private CA, `CERTIFICATE`, is damaged",
        ),
        (
            foreign.replace("CERTIFICATE", "PKCS7") + &own,
            "openssl pkcs7",
        ),
    ] {
        let error = host.visit(file).await.unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[tokio::test]
async fn its_name_and_dates_are_still_checked() {
    fn named(parameters: &mut CertificateParams, name: &str) {
        parameters.subject_alt_names.clear();
        parameters.distinguished_name.push(DnType::CommonName, name);
    }
    let changes: [(fn(&mut CertificateParams), _); 5] = [
        (
            |it| it.not_after = date_time_ymd(2001, 1, 1),
            Some("has expired"),
        ),
        (
            |it| it.not_before = date_time_ymd(3001, 1, 1),
            Some("is not valid yet"),
        ),
        (
            |it| it.subject_alt_names[0] = SanType::IpAddress([127, 0, 0, 2].into()),
            Some("another host"),
        ),
        (|it| named(it, "127.0.0.10"), Some("another host")),
        (|it| named(it, "127.0.0.1"), None),
    ];
    for (change, words) in changes {
        let host = Host::start(change);
        let outcome = host.visit(host.certificate.pem()).await;
        assert!(
            words.map_or(outcome.is_ok(), |words| outcome
                .clone()
                .unwrap_err()
                .contains(words)),
            "{outcome:?}"
        );
    }
}

#[tokio::test]
async fn a_refused_certificate_is_not_tried_again() {
    let host = Host::start(|_| {});
    let other = Host::start(|_| {});
    let builder = builder(host.server.url().replace("http:", "https:"));
    let client = builder.private_ca(other.certificate.pem()).build().unwrap();
    let failure = client.send(&incident(), &them()).await.unwrap_err();
    assert!(!failure.error().is_transient() && !failure.may_have_been_queued());
    assert_eq!(host.connections.load(SeqCst), 1);
}

#[tokio::test]
async fn a_url_without_a_scheme_or_with_the_wrong_one_is_explained() {
    for url in ["ucrm.example/ucrm/client/v0", "ucrm.example:8443"] {
        assert!(
            builder(url)
                .build()
                .unwrap_err()
                .to_string()
                .contains("has no scheme")
        );
    }
    let plain = Server::wrapping(|mut stream| {
        _ = std::io::Write::write_all(&mut stream, b"HTTP/1.1 400 Bad Request\r\n\r\n");
        Box::new(stream)
    });
    let client = builder(plain.url().replace("http:", "https:"))
        .private_ca(Host::start(|_| {}).certificate.pem());
    let error = client.build().unwrap().info().await.unwrap_err();
    assert!(error.to_string().contains("does not speak TLS"), "{error}");
}

/// As `keytool -genkeypair -dname CN=…` makes it: no authority, and no alternative names.
fn like_keytool(parameters: &mut CertificateParams, name: &str) {
    parameters.is_ca = IsCa::NoCa;
    parameters.subject_alt_names.clear();
    parameters.distinguished_name.push(DnType::CommonName, name);
}

#[tokio::test]
async fn a_certificate_that_is_no_authority_is_trusted_by_its_common_name() {
    type Change = fn(&mut CertificateParams);
    let cases: [(Change, &str); 8] = [
        (|_| {}, "trusted"),
        (
            |it| {
                it.subject_alt_names.push(SanType::Rfc822Name(
                    "technik@example.org".try_into().unwrap(),
                ))
            },
            "trusted",
        ),
        // These bytes are the identifier of the alternative names.
        (
            |it| it.serial_number = Some(b"\x06\x03\x55\x1d\x11".to_vec().into()),
            "trusted",
        ),
        (
            |it| {
                it.subject_alt_names
                    .push(SanType::IpAddress([127, 0, 0, 2].into()))
            },
            "another host",
        ),
        (
            |it| {
                it.subject_alt_names
                    .push(SanType::DnsName("ucrm.example".try_into().unwrap()))
            },
            "another host",
        ),
        (
            |it| {
                // The bytes of a common name, inside another name.
                it.distinguished_name.push(
                    DnType::OrganizationName,
                    "\x06\x03\x55\x04\x03\x0c\x09127.0.0.1",
                );
                like_keytool(it, "ucrm.example");
            },
            "another host",
        ),
        (|it| it.not_after = date_time_ymd(2001, 1, 1), "has expired"),
        (
            |it| {
                it.extended_key_usages
                    .push(ExtendedKeyUsagePurpose::ClientAuth)
            },
            "not meant for a server",
        ),
    ];
    // An authority of the same name in the file must not get in the way.
    let namesake = Host::start(|it| it.distinguished_name.push(DnType::CommonName, "127.0.0.1"));
    for (change, words) in cases {
        let host = Host::start(|it| {
            like_keytool(it, "127.0.0.1");
            change(it);
        });
        for before in [String::new(), namesake.certificate.pem()] {
            let outcome = host.visit(before + &host.certificate.pem()).await;
            let said = outcome.err().unwrap_or("trusted".into());
            assert!(
                said == words || (words != "trusted" && said.contains(words)),
                "{words}: {said}"
            );
        }
    }
}

#[tokio::test]
async fn only_an_authority_vouches_for_what_it_has_signed() {
    let authority = IsCa::Ca(BasicConstraints::Unconstrained);
    for (is_ca, usage, vouches) in [
        (authority, None, true),
        (authority, Some(KeyUsagePurpose::KeyCertSign), true),
        (authority, Some(KeyUsagePurpose::DigitalSignature), false),
        (IsCa::ExplicitNoCa, None, false),
        (
            IsCa::ExplicitNoCa,
            Some(KeyUsagePurpose::KeyCertSign),
            false,
        ),
        (IsCa::NoCa, None, false),
    ] {
        let mut parameters = CertificateParams::new(["ucrm.example".to_owned()]).unwrap();
        parameters.is_ca = is_ca;
        parameters.key_usages.extend(usage);
        let issuer =
            CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        let host = Host::presenting(parameters.signed_by(&key, &issuer).unwrap(), &key);
        match host.visit(issuer.pem()).await {
            Ok(()) => assert!(vouches, "{is_ca:?} {usage:?}"),
            Err(said) => assert!(!vouches && said.contains("only for itself"), "{said}"),
        }
        host.visit(host.certificate.pem()).await.unwrap();
    }
}

#[test]
fn two_keys_in_one_file_are_warned_of() {
    let own = rcgen::generate_simple_self_signed(["leitstelle".to_owned()]).unwrap();
    let identity = own.cert.pem() + &own.signing_key.serialize_pem();
    let other = KeyPair::generate().unwrap().serialize_pem();
    let logged = |more: &str| {
        let (reader, writer) = std::io::pipe().unwrap();
        let subscriber = tracing_subscriber::fmt().with_writer(Mutex::new(writer));
        tracing::subscriber::with_default(subscriber.finish(), || {
            builder("https://127.0.0.1")
                .signing_key((KEY.to_pem().unwrap() + more).parse().unwrap())
                .private_ca(own.cert.pem())
                .client_certificate(identity.clone() + more)
                .build()
                .unwrap()
        });
        std::io::read_to_string(reader).unwrap()
    };
    assert_eq!(logged(""), "");
    let said = logged(&other);
    for file in ["signing key", "client certificate"] {
        let words = format!("the {file}'s file holds 2 private keys, and the first");
        assert!(said.contains(&words), "{said}");
    }
}
