//! Connections, their limit, and which route a request takes.

mod api;
mod controls;
mod page;
mod reply;
mod site;
mod tls;

use std::net::{IpAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::{Semaphore, oneshot};
use tokio::time::{sleep, timeout};
use ucri2_types::transport::v2_0::ErrorCode;

use super::server::Refusal;
use super::shared::Shared;
use reply::{Dropped, invalid};
pub use site::Site;
pub use tls::Tls;

pub const API: &str = "/ucrm/client/v0";
const MAX_CONNECTIONS: usize = 256;
/// A connection is closed if the head of its next request does not come within this time.
const IDLE_TIME: Duration = Duration::from_secs(75);
/// A TLS handshake gets this time, and so does the request of a connection beyond the limit.
const SHORT_TIME: Duration = Duration::from_secs(5);

/// Stops the thread, and with it every connection, when it is dropped.
pub struct Running(Option<(oneshot::Sender<()>, thread::JoinHandle<()>)>);

impl Drop for Running {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

#[derive(Clone)]
struct Routes {
    router: TowerToHyperService<Router>,
    site: Site,
}

/// Starts the server's thread. It accepts no connection for as long as the sender of `hold` lives.
pub(super) fn spawn(
    socket: TcpListener,
    site: Site,
    shared: Shared,
    hold: Option<oneshot::Receiver<()>>,
) -> io::Result<Running> {
    socket.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let socket = {
        let _inside = runtime.enter();
        tokio::net::TcpListener::from_std(socket)?
    };
    let router = Router::new()
        .nest(API, api::routes())
        .merge(controls::routes())
        .merge(page::routes())
        .method_not_allowed_fallback(async || invalid(400, "this path takes another method"))
        .fallback(async || {
            invalid(
                404,
                format!("there is no such path: those of the client API start with {API}"),
            )
        })
        .with_state(shared.clone());
    let routes = Routes {
        router: TowerToHyperService::new(router),
        site,
    };
    let (stop, stopped) = oneshot::channel();
    let serve = async move {
        if let Some(hold) = hold {
            _ = hold.await;
        }
        accept(socket, routes).await;
    };
    let run = async move {
        tokio::select! {
            _ = stopped => {}
            () = shared.keep_time() => {}
            () = serve => {}
        }
    };
    let thread = thread::Builder::new()
        .name("ucri2-sandbox".into())
        .spawn(move || runtime.block_on(run))?;
    Ok(Running(Some((stop, thread))))
}

async fn accept(socket: tokio::net::TcpListener, routes: Routes) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let Ok((stream, peer)) = socket.accept().await else {
            // The operating system may be out of file handles for the moment.
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        _ = stream.set_nodelay(true);
        let place = places.clone().try_acquire_owned().ok();
        let routes = routes.clone();
        tokio::spawn(async move {
            let peer = peer.ip();
            let has_place = place.is_some();
            match routes.site.acceptor() {
                None => routes.converse(stream, peer, has_place).await,
                Some(tls) => {
                    if let Ok(Ok(stream)) = timeout(SHORT_TIME, tls.accept(stream)).await {
                        routes.converse(stream, peer, has_place).await;
                    }
                }
            }
            drop(place);
        });
    }
}

impl Routes {
    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: IpAddr,
        has_place: bool,
    ) {
        let service = service_fn(|request: Request<hyper::body::Incoming>| async move {
            let response = self.answer(request.map(Body::new), peer, has_place).await;
            match response.extensions().get::<Dropped>() {
                Some(_) => Err(io::Error::from(io::ErrorKind::ConnectionAborted)),
                None => Ok(response),
            }
        });
        let mut http = hyper::server::conn::http1::Builder::new();
        http.timer(TokioTimer::new()).keep_alive(has_place);
        http.header_read_timeout(if has_place { IDLE_TIME } else { SHORT_TIME });
        _ = http.serve_connection(TokioIo::new(stream), service).await;
    }

    async fn answer(&self, request: Request, peer: IpAddr, has_place: bool) -> Response {
        let path = request.uri().path();
        if !has_place {
            let reason = format!("the sandbox takes {MAX_CONNECTIONS} connections at a time");
            return Refusal::internal(reason).into_response();
        }
        let is_guarded = path == "/" || (path.starts_with("/sandbox") && path != controls::HEALTH);
        if is_guarded && !self.site.admits(peer, &request) {
            let reason = "this is only for requests from loopback with the sandbox's own Host and \
                          Origin: add ?token= with the token that it was given, or printed at its start";
            return Refusal::new(403, ErrorCode::UNAUTHORIZED, reason).into_response();
        }
        let Ok(response) = self.router.call(request).await;
        response
    }
}
