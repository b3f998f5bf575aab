//! The one door that every request passes: where it comes from, who sends it, how often, how large.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use gridrisk_study::stored::Hash;
use tonic::{Code, Status};

use super::{grpc, routes};
use crate::service::{Coordinator, Role, lock};
use crate::{Error, Result};

/// A caller may save up this many seconds of requests.
const BURST_S: f64 = 2.0;
const MOST_CALLERS: usize = 10_000;

#[derive(PartialEq, Eq, Hash)]
enum Caller {
    Token(Hash),
    Address(IpAddr),
}

pub struct Guard {
    coordinator: Arc<Coordinator>,
    /// `None` for a route that is open to all.
    http_roles: Vec<(Method, &'static str, Option<Role>)>,
    own_names: Vec<String>,
    /// The requests that each caller has left, and when that was so.
    allowances: Mutex<HashMap<Caller, (f64, Instant)>>,
}

pub async fn admit(State(guard): State<Arc<Guard>>, mut request: Request, next: Next) -> Response {
    let counters = &guard.coordinator.counters;
    counters.requests.fetch_add(1, Relaxed);
    let is_grpc =
        text(&request, header::CONTENT_TYPE).is_some_and(|own| own.starts_with("application/grpc"));
    let mut response = match guard.check(&request) {
        Ok(role) => {
            request.extensions_mut().insert(role);
            next.run(request).await
        }
        Err(error) => {
            counters.requests_refused.fetch_add(1, Relaxed);
            if is_grpc { Status::from(error).into_http() } else { error.into_response() }
        }
    };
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

pub fn too_large(limit_bytes: usize) -> Error {
    let advice = "send a smaller file, or start the coordinator with a higher --max-upload-mb";
    Error::new(
        Code::OutOfRange,
        format!("the upload is larger than the limit of {} MB; {advice}", limit_bytes >> 20),
    )
}

impl Guard {
    pub fn new(coordinator: Arc<Coordinator>) -> Self {
        let http_roles =
            routes::all().into_iter().map(|route| (route.method, route.path, route.role)).collect();
        let mut own_names = [&coordinator.config.allowed_hosts[..], &["localhost".into()]].concat();
        own_names.extend(nix::unistd::gethostname().ok().and_then(|name| name.into_string().ok()));
        Self { coordinator, http_roles, own_names, allowances: Mutex::default() }
    }

    /// The caller's role, if it has one.
    fn check(&self, request: &Request) -> Result<Option<Role>> {
        self.check_source(request)?;
        let needed = self.role_needed(request);
        let bearer = text(request, header::AUTHORIZATION).and_then(|own| own.split_once(' '));
        let token = bearer
            .filter(|own| own.0.eq_ignore_ascii_case("bearer"))
            .map(|own| Hash::of(own.1.trim().as_bytes()));
        let role = self.coordinator.role_of(token.as_ref());
        // Workers share a token and pace themselves, so only their refusals are counted.
        if needed != Some(Role::Worker)
            || !role.as_ref().is_ok_and(|role| role.includes(Role::Worker))
        {
            let peer = request
                .extensions()
                .get::<ConnectInfo<SocketAddr>>()
                .map_or(IpAddr::from([0; 4]), |own| own.ip());
            let known = token.filter(|_| role.is_ok() && self.coordinator.requires_tokens());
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
        let limit_bytes = self.coordinator.config.most_upload_bytes;
        match text(request, header::CONTENT_LENGTH).and_then(|own| own.parse::<usize>().ok()) {
            Some(bytes) if bytes > limit_bytes => Err(too_large(limit_bytes)),
            _ => Ok(Some(role)),
        }
    }

    fn role_needed(&self, request: &Request) -> Option<Role> {
        let matched = request.extensions().get::<MatchedPath>().map(MatchedPath::as_str);
        let method = if request.method() == Method::HEAD { &Method::GET } else { request.method() };
        let route = self.http_roles.iter().find(|own| Some(own.1) == matched && own.0 == method);
        route.map_or_else(|| grpc::role_needed(request.uri().path()), |own| own.2)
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
        let is_allowed = |host: &str| {
            self.coordinator.config.allowed_hosts.iter().any(|name| name.eq_ignore_ascii_case(host))
        };
        let origin = text(request, header::ORIGIN)
            .map(|origin| origin.split_once("://").map_or("", |own| own.1));
        let is_foreign = origin
            .is_some_and(|origin| !origin.eq_ignore_ascii_case(authority) && !is_allowed(origin));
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
