//! The page, in headless Chromium.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use ucri2_client::reqwest::Method;

use crate::command::{Running, lines_of};
use crate::support::{minimal, parse, payload, with};
use crate::{Caller, INCIDENT, http, incident, outcome, soon, with_client};

const MARKUP: &str = r#"<img src=x onerror="document.title='run'"><b>fett</b>"#;

/// A WebDriver session.
struct Browser {
    url: String,
    _driver: Running,
}

impl Browser {
    async fn start() -> Self {
        let mut driver = Running(
            Command::new("chromedriver")
                .arg("--port=0")
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let mut lines = lines_of(driver.0.stdout.take().unwrap());
        let port = lines.find_map(|line| {
            Some(
                line.split_once("successfully on port ")?
                    .1
                    .trim_end_matches('.')
                    .to_owned(),
            )
        });
        let mut browser = Self {
            url: format!("http://127.0.0.1:{}/session", port.unwrap()),
            _driver: driver,
        };
        let mut flags = vec![
            "--headless",
            "--window-size=1366,900",
            "--disable-gpu",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            // The browser then ends with its driver, even if the test fails.
            "--remote-debugging-pipe",
        ];
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::uid(&tempfile::tempfile().unwrap().metadata().unwrap())
            == 0
        {
            // Chromium does not start as root otherwise.
            flags.push("--no-sandbox");
        }
        let session = browser.call("", json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": { "args": flags } } } })).await;
        browser.url += &format!(
            "/{}",
            session["sessionId"]
                .as_str()
                .unwrap_or_else(|| panic!("{session}"))
        );
        browser
    }

    async fn call(&self, path: &str, body: Value) -> Value {
        outcome(
            http()
                .post([&self.url, path].concat())
                .body(body.to_string()),
        )
        .await
        .1["value"]
            .take()
    }

    async fn evaluate(&self, expression: &str) -> Value {
        self.call(
            "/execute/sync",
            json!({ "script": format!("return {expression}"), "args": [] }),
        )
        .await
    }

    async fn wait_for(&self, id: &str, words: &str) {
        let shows = format!(
            "document.getElementById({id:?}).innerText.includes({})",
            json!(words)
        );
        soon(async {
            while self.evaluate(&shows).await != true {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        })
        .await;
    }

    /// `action` is `click`, or `value` to type `keys`. It tries again if the element is drawn anew.
    async fn act(&self, selector: &str, action: &str, keys: &str) {
        soon(async {
            loop {
                let found = self
                    .call(
                        "/element",
                        json!({ "using": "css selector", "value": selector }),
                    )
                    .await;
                let element = found["element-6066-11e4-a52e-4f735466cecf"]
                    .as_str()
                    .unwrap_or("none");
                if self
                    .call(
                        &format!("/element/{element}/{action}"),
                        json!({ "text": keys }),
                    )
                    .await
                    .is_null()
                {
                    return;
                }
            }
        })
        .await;
    }
}

#[tokio::test]
#[ignore = "needs Chromium and ChromeDriver"]
async fn chromium_clicks_through_a_handover_and_markup_stays_text() {
    let (sandbox, settings, client) = with_client();
    let browser = Browser::start().await;
    browser
        .call("/url", json!({ "url": sandbox.page_url() }))
        .await;
    browser.wait_for("participants", "offline").await;
    browser.act("#start", "click", "").await;
    browser
        .wait_for("exchanges", "May come next: acknowledgement")
        .await;

    let mut inbox = client.inbox();
    let delivery = soon(inbox.next()).await.unwrap();
    let acceptance = delivery
        .message()
        .unwrap()
        .accept("2026-05-04T12:00:00Z".parse().unwrap())
        .unwrap();
    client.send(&acceptance, &settings.partner).await.unwrap();
    delivery.finish().await.unwrap();
    browser
        .wait_for("exchanges", "May come next: completion")
        .await;
    browser.act("[data-message='2']", "value", "\u{e007}").await;
    browser
        .wait_for("message", "The signature is verified")
        .await;

    browser.act("[data-answer=reject]", "click", "").await;
    browser.act("[data-fault=repeat]", "click", "").await;
    browser.wait_for("pending", "repeat").await;
    let marked = with(minimal(INCIDENT), "/issue", MARKUP);
    client
        .send(&parse(INCIDENT, &marked).unwrap(), &settings.partner)
        .await
        .unwrap();
    browser.wait_for("exchanges", "rejected").await;
    browser.act("[data-message='3']", "click", "").await;
    browser.wait_for("message", "<b>fett</b>").await;

    let caller = Caller::new(&sandbox, &settings.user, &settings.password).await;
    let send = |message| {
        caller.post(
            "send",
            with(incident(), "/payload", payload(INCIDENT, message)),
        )
    };
    let misnamed = with(marked, "/<img src=y>", 1);
    send(with(
        misnamed.clone(),
        "/missionLocation/address/postalCode",
        "D-24103",
    ))
    .await;
    browser.act(".broken button", "click", "").await;
    browser.wait_for("message", "Postleitzahl").await;
    browser.wait_for("message", "<img src=y>").await;
    // A diagram names only the first violation.
    send(misnamed).await;
    browser.wait_for("exchanges", "<img src=y>").await;
    let state = "[document.title, document.querySelectorAll('img, b').length, document.querySelectorAll('.line.bad').length, \
                 performance.getEntriesByType('resource').every(it => it.name.startsWith(location.origin))]";
    assert_eq!(
        browser.evaluate(state).await,
        json!(["UCRI2 sandbox", 0, 2, true])
    );
    outcome(http().request(Method::DELETE, &browser.url)).await;
}

/// A proxy that serves `address` under `/tools/ucri`, and nothing else. Gives that URL.
fn behind_prefix(address: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/tools/ucri", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for browser in listener.incoming().flatten() {
            let address = address.clone();
            std::thread::spawn(move || relay(browser, &address));
        }
    });
    url
}

fn relay(mut browser: TcpStream, address: &str) -> io::Result<()> {
    let mut request = BufReader::new(browser.try_clone()?);
    let mut line = String::new();
    request.read_line(&mut line)?;
    let Some((method, rest)) = line.split_once(" /tools/ucri") else {
        return Ok(());
    };
    let mut server = TcpStream::connect(address)?;
    write!(
        server,
        "{method} /{}Connection: close\r\n",
        rest.trim_start_matches('/')
    )?;
    let mut response = server.try_clone()?;
    std::thread::spawn(move || io::copy(&mut request, &mut server));
    io::copy(&mut response, &mut browser)?;
    browser.shutdown(std::net::Shutdown::Both)
}

#[tokio::test]
#[ignore = "needs Chromium and ChromeDriver"]
async fn chromium_uses_the_page_behind_a_path_prefix() {
    let sandbox = crate::configured();
    let url = behind_prefix(sandbox.url().split('/').nth(2).unwrap().to_owned());
    let browser = Browser::start().await;
    for end in ["", "/"] {
        let url = format!("{url}{end}?token={}", sandbox.control_token());
        browser.call("/url", json!({ "url": url })).await;
        browser.act("#start", "click", "").await;
        browser.act("[data-message]", "click", "").await;
        browser
            .wait_for("message", "The signature is verified")
            .await;
        browser.act("#reset", "click", "").await;
        browser
            .wait_for("exchanges", "No message has passed yet")
            .await;
        browser.wait_for("message", "Choose an arrow").await;
    }
    outcome(http().request(Method::DELETE, &browser.url)).await;
}
