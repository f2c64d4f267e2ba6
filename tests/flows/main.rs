//! Replies, order and roles, for every flow in every version.

mod any_app;
mod deliveries;
mod order;
mod repeats;
mod replies;
mod roles;
mod saved;
#[path = "../support/mod.rs"]
mod support;

const HANDOVERS: [&str; 5] = [
    "incident_transfer/1.0",
    "incident_transfer_police/1.0",
    "incident_transfer_with_patient/0.1",
    "incident_transfer_with_patient/1.0",
    "patient_transfer/1.0",
];
const WITHOUT_COMPLETION: &str = "incident_transfer_police/0.1";
const TRANSPORT: &str = "patient_transport/1.0";
const RESOURCES: [&str; 2] = ["resource_request/0.1", "resource_request/1.0"];
const CATALOGUES: [&str; 2] = [
    "classification_catalogue/1.0",
    "resource_type_catalogue/1.0",
];

fn incident_apps() -> impl Iterator<Item = &'static str> {
    present(HANDOVERS).chain(present([WITHOUT_COMPLETION, TRANSPORT]))
}

fn present<const N: usize>(apps: [&'static str; N]) -> impl Iterator<Item = &'static str> {
    apps.into_iter().filter(|app| support::is_present(app))
}
