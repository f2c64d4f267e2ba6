//! Our schemas against the official files.

use std::path::PathBuf;

use serde_json::json;
use syn::visit_mut::VisitMut;

use crate::{Project, copy, root, write, xtask};

fn official() -> PathBuf {
    option_env!("OFFICIAL_DIR").unwrap_or_default().into()
}

struct WithoutDocs;

impl VisitMut for WithoutDocs {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        attributes.retain(|attribute| !attribute.path().is_ident("doc"));
    }
}

/// The generated Rust, without doc comments, and without the private code that reads and writes.
fn api(project: &Project) -> Vec<(PathBuf, String)> {
    let rust = project
        .generated()
        .into_iter()
        .filter(|(path, _)| path.extension().is_some_and(|e| e == "rs"));
    let stripped = rust.map(|(path, text)| {
        let mut file = syn::parse_file(&text).unwrap();
        WithoutDocs.visit_file_mut(&mut file);
        file.items.retain(|item| match item {
            syn::Item::Macro(item) => !quote::quote!(#item)
                .to_string()
                .starts_with("wire :: object"),
            _ => true,
        });
        let text = prettyplease::unparse(&file);
        // An upgrade fills fields in the schema's order, and has no public item but its impls.
        let is_upgrade = path.to_string_lossy().contains("upgrade_");
        let lines = text
            .lines()
            .filter(|line| !is_upgrade || line.starts_with("impl"));
        (path, lines.collect::<Vec<_>>().join("\n"))
    });
    stripped.collect()
}

#[test]
#[cfg_attr(not(official), ignore = "set UCRI2_OFFICIAL_DIR")]
fn the_official_files_compile_to_the_same_api() {
    let project = Project::to_build("official");
    let ours = api(&project);
    let our_text = project.generated();
    project.regen(&[
        "--schemas",
        official().join("apps").to_str().unwrap(),
        "--out",
        "ucri2-types",
    ]);
    assert!(project.generated() != our_text, "the wording must differ");
    let theirs = api(&project);
    assert_eq!(ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_eq!(ours, theirs);
    }
    project.cargo("test --workspace --test round_trip --test properties");
}

#[test]
#[cfg_attr(not(official), ignore = "set UCRI2_OFFICIAL_DIR")]
fn the_transport_objects_have_the_official_rules() {
    let ours = root().join("schemas/transport/2.0.0");
    let list = "/paths/~1registry/get/responses/200/content/application~1json/schema";
    let mut compared = std::collections::BTreeSet::new();
    for api in ["client", "p2p"] {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("ours");
        let new = folder.path().join("official");
        copy(&ours, &folder.path().join("all"));
        copy(
            &official().join(format!("api/2.0.0/ucrm-{api}-bundled.json")),
            &folder.path().join("api.json"),
        );
        let document: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder.path().join("api.json")).unwrap())
                .unwrap();
        let names = document["components"]["schemas"]
            .as_object()
            .unwrap()
            .keys();
        let pointers = names.map(|name| (name.as_str(), format!("/components/schemas/{name}")));
        for (name, pointer) in pointers.chain([("commParticipantList", list.to_owned())]) {
            let file = format!("{name}.schema.json");
            if name.starts_with(char::is_lowercase) && ours.join(&file).exists() {
                write(old.join(&file), json!({ "$ref": format!("../all/{file}") }));
                write(
                    new.join(&file),
                    json!({ "$ref": format!("../api.json#{pointer}") }),
                );
                compared.insert(file);
            }
        }
        let (status, printed) = xtask(folder.path(), &["diff", "ours", "official"]);
        assert_eq!(status, 0, "{printed}");
    }
    let files = std::fs::read_dir(&ours)
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_file());
    assert_eq!(compared.len(), files.count());
}
