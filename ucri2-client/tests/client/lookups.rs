//! A failed lookup is not an unknown sender.

use std::future::pending;
use std::sync::Mutex;

use ucri2_client::Arrival;

use crate::server::Fault;
use crate::{
    KEY, drain, enqueue, entry, incident, incoming, number, setup, signed, soon, until, us,
};

const THEIR_ENTRY: &str = "/registry/2.999.20.1";

#[tokio::test]
async fn a_true_message_waits_until_the_registry_answers() {
    let starting = Fault::refusal(404, 470);
    for fault in [
        Fault::refusal(500, 491),
        Fault::Drop,
        Fault::page(404),
        starting,
    ] {
        let (server, client) = setup();
        server.state().is_starting = true;
        server.script("/registry", vec![fault.clone(); 3]);
        server.script(THEIR_ENTRY, vec![fault; 3]);
        enqueue(&server, (1..10).map(incoming));
        let verdicts = soon(drain(&client, |it| it.verdict().as_str())).await;
        assert_eq!(verdicts, ["verified"; 9]);
        assert_eq!(server.requests(THEIR_ENTRY).len(), 4);
    }
}

#[tokio::test]
async fn a_lookup_that_hangs_is_made_again_and_holds_up_no_other_sender() {
    let (server, client) = setup();
    server.state().registry = vec![entry(us(), &KEY)];
    server.script(THEIR_ENTRY, [Fault::Silence]);
    enqueue(
        &server,
        [incoming(1), signed(2, &incident().into(), &us(), &us())],
    );
    let handled = Mutex::new(Vec::new());
    let handler = async |_, arrival: Arrival| {
        handled.lock().unwrap().push(number(&arrival));
        Ok(())
    };
    let serving = client.serve(handler, async |why, _| Err(why.into()));
    let registering = async {
        until(|| !server.requests(THEIR_ENTRY).is_empty()).await;
        server.state().registry.push(entry(crate::them(), &KEY));
        pending::<()>().await
    };
    soon(serving.drain().until(registering)).await.unwrap();
    assert_eq!(*handled.lock().unwrap(), [2, 1]);
}
