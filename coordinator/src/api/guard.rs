//! The one door that every request passes: where it comes from, who sends it, how often, how large.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::body::HttpBody;
use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use gridrisk_study::stored::Hash;
use tonic::{Code, Status};

use super::bodies::{self, Rejection, Takes};
use super::routes::Route;
use super::{grpc, streams};
use crate::service::{Coordinator, Role};
use crate::{Error, Result, lock};

/// A caller may save up this many seconds of requests.
const BURST_S: f64 = 2.0;
const MOST_CALLERS: usize = 10_000;

#[derive(PartialEq, Eq, Hash)]
enum Caller {
    Token(Hash),
    Address(IpAddr),
}

/// What a route asks of a request.
#[derive(Clone, Copy)]
struct Terms {
    /// `None` if it is open to all.
    role: Option<Role>,
    /// `None` for a stream of messages, which its service limits one by one.
    takes: Option<Takes>,
    is_grpc: bool,
}

pub struct Guard {
    coordinator: Arc<Coordinator>,
    http_routes: Vec<(Method, String, Terms)>,
    own_names: Vec<String>,
    /// The requests that each caller has left, and when that was so.
    allowances: Mutex<HashMap<Caller, (f64, Instant)>>,
}

pub async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let counters = &guard.coordinator.counters;
    counters.requests.fetch_add(1, Relaxed);
    let is_grpc = text(&request, header::CONTENT_TYPE)
        .is_some_and(|kind| kind.starts_with("application/grpc"));
    let mut response = guard.serve(request, next).await.unwrap_or_else(|rejection| {
        counters.requests_refused.fetch_add(1, Relaxed);
        if is_grpc { refusal_in_grpc(rejection) } else { Error::from(rejection).into_response() }
    });
    if !is_grpc {
        response
            .headers_mut()
            .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    }
    response
}

fn text(request: &Request, name: impl header::AsHeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}

fn refusal_in_grpc(rejection: Rejection) -> Response {
    let is_busy = matches!(rejection, Rejection::Busy);
    let mut response: Response = Status::from(Error::from(rejection)).into_http();
    if is_busy {
        response.headers_mut().insert(gridrisk_proto::RETRY_PUSHBACK, HeaderValue::from(1000));
    }
    response
}

fn without_port(authority: &str) -> &str {
    let split = authority.rsplit_once(':').filter(|(_, port)| !port.contains(']'));
    split.map_or(authority, |(host, _)| host)
}

impl Guard {
    pub fn new(coordinator: Arc<Coordinator>, routes: &[Route]) -> Self {
        let entry = |route: &Route| {
            let terms = Terms { role: route.role, takes: Some(route.takes()), is_grpc: false };
            (route.method.clone(), route.path.clone(), terms)
        };
        let http_routes = routes.iter().map(entry).collect();
        let mut own_names = [&coordinator.config.allowed_hosts[..], &["localhost".into()]].concat();
        own_names.extend(nix::unistd::gethostname().ok().and_then(|name| name.into_string().ok()));
        Self { coordinator, http_routes, own_names, allowances: Mutex::default() }
    }

    /// No byte of the body is read before the caller has been admitted.
    async fn serve(
        &self,
        mut request: Request,
        next: Next,
    ) -> std::result::Result<Response, Rejection> {
        self.check_source(&request)?;
        let (coordinator, terms) = (Arc::clone(&self.coordinator), self.terms(&request));
        let bearer = text(&request, header::AUTHORIZATION).and_then(|value| value.split_once(' '));
        let token = bearer
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| Hash::of(token.trim().as_bytes()));
        if terms.role.is_some() {
            coordinator.access.refresh_stale_tokens().await?;
        }
        let role = self.check_caller(&request, terms.role, token.clone())?;
        request.extensions_mut().insert(role);
        let admission = match terms.takes {
            Some(takes) => bodies::admit(&coordinator, &mut request, takes, terms.is_grpc).await?,
            None => Default::default(),
        };
        let is_watch = terms.takes.is_none() || request.uri().path().ends_with("/Watch");
        let revoked = async move { coordinator.access.until_revoked(token.as_ref()).await };
        let response = match terms.role {
            // A claim waits a good while for its batch.
            Some(Role::Worker) => tokio::select! {
                biased;
                response = next.run(request) => response,
                error = revoked => return Err(error.into()),
            },
            Some(_) => {
                let response = next.run(request).await;
                let is_open_ended = response.body().size_hint().exact().is_none();
                let is_stream = is_open_ended && (is_watch || !terms.is_grpc);
                if is_stream { streams::end_at(response, revoked) } else { response }
            }
            None => next.run(request).await,
        };
        admission.fault.get().cloned().map_or(Ok(response), |fault| Err(fault.into()))
    }

    /// The caller's role, if it has one.
    fn check_caller(
        &self,
        request: &Request,
        needed: Option<Role>,
        token: Option<Hash>,
    ) -> Result<Option<Role>> {
        let role = self.coordinator.access.role_of(token.as_ref());
        // Workers share a token and pace themselves, so only their refusals are counted.
        if needed != Some(Role::Worker)
            || !role.as_ref().is_ok_and(|role| role.includes(Role::Worker))
        {
            let peer = request
                .extensions()
                .get::<ConnectInfo<SocketAddr>>()
                .map_or(IpAddr::from([0; 4]), |peer| peer.ip());
            let known = token.filter(|_| role.is_ok() && self.coordinator.access.requires_tokens());
            self.spend(known.map_or(Caller::Address(peer), Caller::Token))?;
        }
        let Some(needed) = needed else { return Ok(role.ok()) };
        let role = role?;
        if !role.includes(needed) {
            let message = format!(
                "this takes a token with the role {}, and yours has the role {}",
                needed.name(),
                role.name()
            );
            return Err(Error::new(Code::PermissionDenied, message));
        }
        Ok(Some(role))
    }

    fn terms(&self, request: &Request) -> Terms {
        let matched = request.extensions().get::<MatchedPath>().map(MatchedPath::as_str);
        let method = if request.method() == Method::HEAD { &Method::GET } else { request.method() };
        let route = self
            .http_routes
            .iter()
            .find(|route| Some(route.1.as_str()) == matched && route.0 == method);
        let path = request.uri().path();
        route.map_or_else(
            || Terms { role: grpc::role_needed(path), takes: grpc::takes(path), is_grpc: true },
            |route| route.2,
        )
    }

    /// A foreign page shows itself by its Origin or, if it has pointed its own name at loopback,
    /// by the Host.
    fn check_source(&self, request: &Request) -> Result<()> {
        let refuse = |message: &str| Err(Error::new(Code::PermissionDenied, message));
        let authority = request
            .uri()
            .authority()
            .map(Authority::as_str)
            .or(text(request, header::HOST))
            .unwrap_or_default();
        if self.coordinator.config.listen.ip().is_loopback() && !self.is_own(authority) {
            return refuse(
                "a coordinator on loopback answers only to its own names; address it as localhost, or start it with --allow-host NAME",
            );
        }
        let is_ours = |origin: &str| {
            let host = without_port(origin);
            let is_named =
                |name: &str| [origin, host].iter().any(|it| it.eq_ignore_ascii_case(name));
            // A proxy may pass the Host on without its port, as nginx's $host does.
            is_named(authority)
                || self.coordinator.config.allowed_hosts.iter().any(|name| is_named(name))
        };
        let origin = text(request, header::ORIGIN)
            .map(|origin| origin.split_once("://").map_or("", |(_, host)| host));
        let is_foreign = origin.is_some_and(|origin| !is_ours(origin));
        let is_cross_site =
            matches!(text(request, "sec-fetch-site"), Some("cross-site" | "same-site"));
        if is_foreign || (is_cross_site && request.uri().path() != "/") {
            return refuse(
                "a page from another site may not call this API; open the dashboard at the coordinator's own address",
            );
        }
        Ok(())
    }

    fn is_own(&self, authority: &str) -> bool {
        let Ok(authority) = authority.parse::<Authority>() else { return false };
        let host = authority.host().trim_matches(['[', ']']);
        host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
            || self.own_names.iter().any(|name| name.eq_ignore_ascii_case(host))
    }

    fn spend(&self, caller: Caller) -> Result<()> {
        let (rate, now) = (self.coordinator.config.most_requests_per_s, Instant::now());
        let mut allowances = lock(&self.allowances);
        if allowances.len() >= MOST_CALLERS {
            allowances.clear();
        }
        let (left, at) = allowances.entry(caller).or_insert((BURST_S * rate, now));
        (*left, *at) =
            ((*left + rate * (now - *at).as_secs_f64()).min(BURST_S * rate), now.max(*at));
        if *left < 1.0 {
            return Err(Error::new(
                Code::ResourceExhausted,
                format!("too many requests: the limit is {rate} a second. Wait, and try again"),
            ));
        }
        *left -= 1.0;
        Ok(())
    }
}
