//! Compares our signatures with those of other implementations.

use std::process::Command;

use serde_json::{Value, json};
use ucri2_types::signing::{KeyProblem, PrivateKey, Recipe, Verdict};

use crate::support::{A, entry, read_json, with};
use crate::{KEY, against, signed, unsigned};

/// Runs a script in which `crypto` and `input` are set, and gives what it evaluates to.
fn node(script: &str, input: Value) -> Value {
    let script = format!(
        "const input = JSON.parse(process.argv[1]); console.log(JSON.stringify((() => {{ {script} }})()))"
    );
    let output = Command::new("node")
        .args(["-e", &script, &input.to_string()])
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs Node.js"]
fn node_verifies_our_signature() {
    let script = "
        const sorted = it => Array.isArray(it) || typeof it != 'object' ? it
            : Object.fromEntries(Object.keys(it).sort().map(name => [name, sorted(it[name])]));
        const { source, destinations, payload, signature } = input.request;
        const quoted = JSON.stringify(JSON.stringify(sorted({ source, destinations, payload })));
        const [header, digest, proof] = signature.split('.');
        const key = crypto.createPublicKey({ key: input.key, format: 'jwk' });
        return [
            crypto.verify('sha256', Buffer.from(header + '.' + digest), key, Buffer.from(proof, 'base64url')),
            Buffer.from(digest, 'base64url').toString() == crypto.createHash('sha3-256').update(quoted).digest('hex'),
        ];";
    let request = with(
        unsigned(),
        "/payload/akte",
        "Größe \"🚒\" \\ \u{1}\u{7f}\u{2028}",
    );
    for (recipe, wanted) in [
        (Recipe::Quoted, [true, true]),
        (Recipe::Plain, [true, false]),
    ] {
        let input =
            json!({ "request": signed(request.clone(), &KEY, recipe), "key": KEY.public_jwk() });
        assert_eq!(node(script, input), json!(wanted));
    }
}

#[test]
#[ignore = "needs Node.js"]
fn node_s_keys_are_read_in_every_form_unless_they_are_weak() {
    let script = "
        const { privateKey, publicKey } = crypto.generateKeyPairSync('rsa', { modulusLength: input });
        const pem = type => privateKey.export({ type, format: 'pem' });
        const jwk = JSON.stringify(privateKey.export({ format: 'jwk' }));
        return { forms: [pem('pkcs1'), pem('pkcs8'), jwk], key: publicKey.export({ format: 'jwk' }) };";
    let sound = node(script, json!(2_048));
    let weak = node(script, json!(2_040));
    for form in 0..3 {
        let read = |made: &Value| made["forms"][form].as_str().unwrap().parse::<PrivateKey>();
        let request = signed(unsigned(), &read(&sound).unwrap(), Recipe::Quoted);
        assert_eq!(
            against(&request, entry(A, &sound["key"])),
            Verdict::Verified(Recipe::Quoted)
        );
        assert_eq!(
            against(&request, entry(A, &weak["key"])),
            Verdict::NoKey(KeyProblem::Unusable)
        );
        assert!(read(&weak).unwrap_err().rule().contains("2,048"));
    }
}

#[test]
#[ignore = "set UCRI2_VECTORS"]
fn the_reference_server_s_vectors_verify_in_both_recipes() {
    let file = read_json(std::env::var("UCRI2_VECTORS").unwrap());
    let vectors = file["vectors"].as_array().unwrap();
    assert!(!vectors.is_empty());
    for vector in vectors {
        let text = vector["envelope"].as_str().unwrap();
        let envelope: Value = serde_json::from_str(text).unwrap();
        for (name, recipe) in [("quoted", Recipe::Quoted), ("plain", Recipe::Plain)] {
            assert_eq!(recipe.digest(text).unwrap(), vector[name]["digest"]);
            let signed = with(envelope.clone(), "/signature", vector[name]["jws"].clone());
            let sender = entry(envelope["source"].as_str().unwrap(), &file["publicKey"]);
            assert_eq!(
                against(signed, sender),
                Verdict::Verified(recipe),
                "{}",
                vector["name"]
            );
        }
    }
}
