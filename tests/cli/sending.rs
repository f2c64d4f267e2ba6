//! The flags of `send`, and TLS from the command line.

use std::fs;
use std::sync::Arc;

use rustls::pki_types::PrivateKeyDer;
use rustls::{
    RootCertStore, ServerConfig, ServerConnection, StreamOwned, server::WebPkiClientVerifier,
};
use serde_json::json;

use crate::locked_keys::{PASSWORD, pkcs12};
use crate::network::{Centre, good, server::Server};
use crate::support::{A, B, POLICE, minimal, payload, request, status, with};
use crate::{feed, lines};

#[test]
fn a_send_request_needs_no_destination_and_flags_set_its_envelope() {
    let centre = Centre::new();
    let send = format!("send --oid {A} --ack ALL --timeout 60");
    let run = centre.run(&send, with(request(good()), "/ack", "NONE").to_string());
    let body = centre.server.requests("/messaging/send")[0].json();
    assert_eq!(
        (run.status, &body["ack"], &body["timeout"]),
        (0, &json!("ALL"), &json!(60))
    );
    let answer = "incident_transfer/1.0/acknowledgement";
    for (flags, input, wanted, words) in [
        ("", good(), 2, "--to"),
        (
            " --wait 1",
            request(payload(answer, minimal(answer))),
            2,
            "leave --wait out",
        ),
        ("", request(status(1, 200, "")), 1, "only a server may send"),
    ] {
        let run = centre.run(&format!("{send}{flags}"), input.to_string());
        assert!(
            run.status == wanted && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
    assert_eq!(centre.server.requests("/messaging/send").len(), 1);
}

#[test]
fn a_request_that_a_peer_may_refuse_for_its_size_gets_a_warning() {
    let centre = Centre::new();
    for (size, is_warned) in [(100_000, false), (101_100, true)] {
        let run = centre.send(&[with(minimal(POLICE), "/issue", "x".repeat(size))]);
        assert_eq!(
            (run.status, run.stderr.contains("too large for a peer")),
            (0, is_warned)
        );
    }
}

#[test]
fn the_size_in_that_warning_is_that_of_the_body() {
    let centre = Centre::new();
    let run = centre.send(&[with(minimal(POLICE), "/issue", "x".repeat(101_100))]);
    let size = centre.server.requests("/messaging/send")[0].body.len();
    assert!(
        run.stderr.contains(&format!("has {size} bytes")),
        "{size} {}",
        run.stderr
    );
}

#[test]
fn sending_unsigned_gets_a_warning_if_our_entry_says_that_we_sign() {
    let centre = Centre::new();
    for (flags, is_warned) in [
        (format!("--oid {A}"), true),
        (format!("--oid {A} --key key.pem"), false),
        (format!("--oid {B}"), false),
    ] {
        let run = centre.run(&format!("send --to {B} {flags}"), good().to_string());
        assert_eq!(
            (run.status, run.stderr.contains("sent unsigned")),
            (0, is_warned)
        );
    }
}

#[test]
fn receive_says_which_message_was_not_delivered() {
    let centre = Centre::new();
    let server = with(crate::support::entry("2.999.1", ()), "/type", "ucrm");
    centre
        .server
        .state()
        .registry
        .push(with(server, "/transmitsUnsignedMessages", true));
    for code in [200, 502, 504] {
        let id = ucri2_types::Uuid::from_u128(code.into()).to_string();
        let report = with(request(status(7, code, "")), "/source", "2.999.1");
        centre
            .server
            .state()
            .enqueue(with(report, "/messageId", id));
    }
    let run = centre.run("receive", "");
    let said = Vec::from_iter(run.stderr.lines());
    assert!(
        run.status == 0
            && said.len() == 2
            && said[0].contains("0007 was not delivered")
            && said[0].contains("502")
            && said[1].contains("504")
    );
}

#[test]
fn a_client_certificate_is_taken_as_pem_or_pkcs12() {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let certificate = own.cert.der();
    let key = own.signing_key.serialize_der();
    let mut roots = RootCertStore::empty();
    roots.add(certificate.clone()).unwrap();
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(
                WebPkiClientVerifier::builder_with_provider(
                    roots.into(),
                    rustls::crypto::aws_lc_rs::default_provider().into(),
                )
                .build()
                .unwrap(),
            )
            .with_single_cert(
                vec![certificate.clone()],
                PrivateKeyDer::try_from(key.clone()).unwrap(),
            );
    let config = Arc::new(config.unwrap());
    let server = Server::wrapping(move |stream| {
        Box::new(StreamOwned::new(
            ServerConnection::new(config.clone()).unwrap(),
            stream,
        ))
    });
    server.state().registry = vec![crate::support::entry(B, ())];
    let centre = Centre {
        server,
        folder: tempfile::tempdir().unwrap(),
    };
    let cipher = p12_keystore::EncryptionAlgorithm::PbeWithHmacSha256AndAes256;
    for (name, bytes) in [
        ("ca.cer", certificate.to_vec()),
        (
            "own.pem",
            (own.signing_key.serialize_pem() + &own.cert.pem()).into(),
        ),
        ("own.pfx", pkcs12(&key, certificate, cipher)),
    ] {
        fs::write(centre.folder.path().join(name), bytes).unwrap();
    }
    let url = centre.server.url().replace("http:", "https:");
    for (flag, variable, wanted) in [
        (" --client-cert own.pem", None, 0),
        ("", Some("own.pfx"), 0),
        ("", None, 2),
    ] {
        let mut command =
            centre.command(&format!("send --oid {A} --server {url} --ca ca.cer{flag}"));
        command
            .env("UCRI2_KEY_PASSWORD", PASSWORD)
            .envs(variable.map(|it| ("UCRI2_CLIENT_CERT", it)));
        let run = feed(command.spawn().unwrap(), lines(&[request(good())]));
        assert_eq!(
            (
                run.status,
                run.stderr.contains("wants a client certificate")
            ),
            (wanted, wanted == 2),
            "{}",
            run.stderr
        );
    }
}
