use ucri2_types::MessageType;

use crate::support::{examples, schema_file};
use crate::ucri2;

#[test]
fn every_listed_type_has_a_schema_that_its_example_passes() {
    let list = ucri2("list", "").stdout;
    assert_eq!(list.lines().count(), MessageType::all().len());
    for kind in list
        .lines()
        .filter(|kind| !examples(schema_file(kind)).is_empty())
    {
        let run = |command| crate::finish(crate::spawn(&[command, kind]));
        let schema = run("schema");
        let example = run("example");
        assert!(
            jsonschema::is_valid(&schema.json()[0], &example.json()[0]),
            "{kind}"
        );
        let payload = crate::support::payload(kind, example.stdout).to_string();
        assert_eq!(ucri2("validate --strict -", payload).status, 0, "{kind}");
    }
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(
            ucri2(&format!("completions {shell}"), "")
                .stdout
                .contains("validate")
        );
    }
    assert_eq!(ucri2("completions tcsh", "").status, 2);
}
