//! Certificates as operators have them, and refusals in plain words.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use rcgen::{
    BasicConstraints, Certificate, CertificateParams, CertifiedIssuer, DnType,
    ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose, SanType, date_time_ymd,
};
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::server::Server;
use crate::{KEY, builder, incident, them};

type Issuer = CertifiedIssuer<'static, KeyPair>;
type Change = fn(&mut CertificateParams);

struct Host {
    server: Server,
    certificate: Certificate,
    connections: Arc<AtomicUsize>,
}

impl Host {
    /// The certificate is self-signed and marked as an authority, as `openssl req -x509` makes it.
    fn start(change: impl FnOnce(&mut CertificateParams)) -> Self {
        let mut parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        change(&mut parameters);
        let key = KeyPair::generate().unwrap();
        let certificate = parameters.self_signed(&key).unwrap();
        Self::presenting(certificate, &key)
    }

    fn presenting(certificate: Certificate, key: &KeyPair) -> Self {
        Self::with_chain(certificate, &[], key)
    }

    fn with_chain(certificate: Certificate, issuers: &[&Issuer], key: &KeyPair) -> Self {
        let provider = rustls::crypto::aws_lc_rs::default_provider();
        let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
        let key = provider.key_provider.load_private_key(key).unwrap();
        let mut chain = vec![certificate.der().clone()];
        chain.extend(issuers.iter().map(|it| it.der().clone()));
        // Unlike `with_single_cert`, this lets the server present a faulty certificate.
        let presented = SingleCertAndKey::from(CertifiedKey::new(chain, key));
        let config = ServerConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(presented));
        let config = Arc::new(config);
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
        own.replace('\n', "\n\n").into(),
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

/// `keytool -genkeypair -dname CN=…` makes a certificate that is no authority and lists no hosts.
fn like_keytool(parameters: &mut CertificateParams, name: &str) {
    parameters.is_ca = IsCa::NoCa;
    parameters.subject_alt_names.clear();
    parameters.distinguished_name.push(DnType::CommonName, name);
}

#[tokio::test]
async fn a_certificate_that_is_no_authority_is_trusted_by_its_common_name() {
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
                // This name contains the bytes of a common name.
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

#[tokio::test]
async fn a_named_certificate_that_is_an_authority_must_be_meant_for_a_server() {
    use ExtendedKeyUsagePurpose::{Any, ClientAuth, ServerAuth};
    for (purposes, is_trusted) in [
        (vec![ClientAuth], false),
        (vec![ClientAuth, ServerAuth], true),
        (vec![Any], true),
    ] {
        let host = Host::start(|it| it.extended_key_usages = purposes);
        match host.visit(host.certificate.pem()).await {
            Ok(()) => assert!(is_trusted),
            Err(said) => assert!(
                !is_trusted && said.contains("not meant for a server"),
                "{said}"
            ),
        }
    }
}

/// Makes an authority, which is a root unless it has a `parent`.
fn authority(name: &str, parent: Option<&Issuer>, change: Change) -> Issuer {
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    parameters.distinguished_name.push(DnType::CommonName, name);
    change(&mut parameters);
    let key = KeyPair::generate().unwrap();
    match parent {
        Some(parent) => CertifiedIssuer::signed_by(parameters, key, parent).unwrap(),
        None => CertifiedIssuer::self_signed(parameters, key).unwrap(),
    }
}

/// Starts a server that presents a certificate from the first of `issuers`, and then all of them.
fn issued(issuers: &[&Issuer], change: Change) -> Host {
    let mut parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    change(&mut parameters);
    let key = KeyPair::generate().unwrap();
    let certificate = parameters.signed_by(&key, issuers[0]).unwrap();
    Host::with_chain(certificate, issuers, &key)
}

fn add_critical_extension(parameters: &mut CertificateParams) {
    let mut extension = rcgen::CustomExtension::from_oid_content(&[1, 2, 3, 4], vec![5, 0]);
    extension.set_criticality(true);
    parameters.custom_extensions.push(extension);
}

#[tokio::test]
async fn each_fault_of_a_chain_is_named() {
    let sound: Change = |_| {};
    let root = authority("Wurzel", None, sound);
    let namesake = authority("Wurzel", None, sound);
    let middle = |change: Change| authority("Mitte", Some(&root), change);
    let last_authority = middle(|it| it.is_ca = IsCa::Ca(BasicConstraints::Constrained(0)));
    let one_too_many = authority("Unten", Some(&last_authority), sound);
    let no_authority = middle(|it| it.is_ca = IsCa::ExplicitNoCa);
    let expired = middle(|it| it.not_after = date_time_ymd(2001, 1, 1));
    let elsewhere = middle(|it| {
        it.name_constraints = Some(rcgen::NameConstraints {
            permitted_subtrees: vec![rcgen::GeneralSubtree::DnsName("example.org".into())],
            excluded_subtrees: Vec::new(),
        })
    });
    let foreign_name: Change = |it| {
        let name = SanType::DnsName("ucrm.example".try_into().unwrap());
        it.subject_alt_names.push(name);
    };
    let marked: Change = |it| it.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let no_hosts: Change = |it| like_keytool(it, "127.0.0.1");

    let host = issued(&[&last_authority], sound);
    host.visit(root.pem()).await.unwrap();
    for (host, words) in [
        (issued(&[&root], marked), "is marked as an authority"),
        (
            issued(&[&root], add_critical_extension),
            "critical extension",
        ),
        (issued(&[&root], no_hosts), "lists no host"),
        (issued(&[&expired], sound), "has expired, or one in its"),
        (issued(&[&elsewhere], foreign_name), "name constraints"),
        (issued(&[&one_too_many], sound), "any intermediate one"),
        (
            issued(&[&one_too_many, &last_authority], sound),
            "more intermediate authorities",
        ),
        (issued(&[&no_authority], sound), "issued by a certificate"),
        (issued(&[&namesake], sound), "the same name as its issuer"),
    ] {
        let said = host.visit(root.pem()).await.unwrap_err();
        assert!(said.contains(words), "{words}: {said}");
    }
}

#[tokio::test]
async fn a_short_key_is_not_blamed_on_the_authority() {
    /// This is only the public half of an RSA key of 1,024 bits, since rcgen makes none so short.
    struct Short(Vec<u8>);
    impl rcgen::PublicKeyData for Short {
        fn der_bytes(&self) -> &[u8] {
            &self.0
        }
        fn algorithm(&self) -> &'static rcgen::SignatureAlgorithm {
            &rcgen::PKCS_RSA_SHA256
        }
    }
    let modulus = [&[2, 0x81, 129, 0][..], &[0xc3; 128]].concat();
    let short = Short([&[0x30, 0x81, 137][..], &modulus, &[2, 3, 1, 0, 1]].concat());
    let root = authority("Wurzel", None, |_| {});
    let parameters = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    let certificate = parameters.signed_by(&short, &root).unwrap();
    let host = Host::presenting(certificate, &KeyPair::generate().unwrap());
    for file in [root.pem(), host.certificate.pem()] {
        let said = host.visit(file).await.unwrap_err();
        assert!(said.contains("has an RSA key of fewer than"), "{said}");
    }
}

/// Other systems have verifiers of their own, which may refuse the unknown issuer first.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_wrong_purpose_is_named_without_a_private_ca_too() {
    let host = issued(&[&authority("Wurzel", None, |_| {})], |it| {
        it.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth]
    });
    let client = builder(host.server.url().replace("http:", "https:")).build();
    let said = client.unwrap().info().await.unwrap_err().to_string();
    assert!(said.contains("not meant for a server"), "{said}");
}

#[tokio::test]
async fn an_alert_names_the_causes_that_it_may_have() {
    use rustls::AlertDescription::{BadCertificate, HandshakeFailure, ProtocolVersion};
    let root = authority("Wurzel", None, |_| {});
    for (alert, words, may_be_our_certificate) in [
        (BadCertificate, "has got none", true),
        (HandshakeFailure, "Brainpool", true),
        (ProtocolVersion, "no TLS that is safe", false),
    ] {
        let server = Server::wrapping(move |mut stream| {
            let record = [21, 3, 3, 0, 2, 2, u8::from(alert)];
            _ = std::io::Write::write_all(&mut stream, &record);
            Box::new(stream)
        });
        let client = builder(server.url().replace("http:", "https:")).private_ca(root.pem());
        let error = client.build().unwrap().info().await.unwrap_err();
        let said = error.to_string();
        assert!(said.contains(words), "{said}");
        assert_eq!(said.contains("client certificate"), may_be_our_certificate);
    }
}

#[test]
fn each_fault_of_a_client_certificate_is_named() {
    let key = KeyPair::generate().unwrap();
    let certificate = |change: Change| {
        let mut parameters = CertificateParams::default();
        change(&mut parameters);
        parameters.self_signed(&key).unwrap().pem()
    };
    let other_key = KeyPair::generate().unwrap().serialize_pem();
    let mut damaged = key.serialize_der();
    damaged.truncate(60);
    let damaged = pem::encode(&pem::Pem::new("PRIVATE KEY", damaged));
    for (file, words) in [
        (certificate(|_| {}) + &other_key, "the key that fits it"),
        (certificate(|_| {}) + &damaged, "key is damaged"),
        (
            certificate(add_critical_extension) + &key.serialize_pem(),
            "critical extension",
        ),
    ] {
        let client = builder("https://127.0.0.1").private_ca(certificate(|_| {}));
        let error = client.client_certificate(file).build().unwrap_err();
        assert!(error.to_string().contains(words), "{words}: {error}");
    }
}

#[test]
fn a_binary_container_is_not_called_a_damaged_certificate() {
    for (start, words) in [
        (&[0x30, 0x82, 1, 0, 2, 1, 3][..], "`openssl pkcs12`"),
        (&[0x30, 0x80, 2, 1, 3], "`openssl pkcs12`"),
        (&[0x30, 0x82, 1, 0, 6, 9], "`openssl pkcs7"),
    ] {
        let mut file = start.to_vec();
        file.resize(4 + 256, 0);
        let client = builder("https://127.0.0.1").private_ca(file).build();
        let said = client.unwrap_err().to_string();
        assert!(said.contains(words) && !said.contains("damaged"), "{said}");
    }
}
