//! Reaching a coordinator, and moving to another when it does not answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use crate::studies_client::StudiesClient;
use crate::tokens_client::TokensClient;
use crate::work_client::WorkClient;
use crate::{IDEMPOTENCY_KEY, MOST_MESSAGE_BYTES, explained, is_transient, retry_pause};

const PATIENCE: Duration = Duration::from_secs(5);

pub type Authorized = InterceptedService<Channel, Bearer>;

#[derive(Clone)]
pub struct Bearer {
    authorization: Option<MetadataValue<Ascii>>,
    key: Option<MetadataValue<Ascii>>,
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        for (name, value) in [("authorization", &self.authorization), (IDEMPOTENCY_KEY, &self.key)]
        {
            if let Some(value) = value {
                request.metadata_mut().insert(name, value.clone());
            }
        }
        Ok(request)
    }
}

/// Coordinators that serve one database. Clones share the choice among them.
#[derive(Clone)]
pub struct Link {
    urls: Vec<String>,
    channels: Vec<Channel>,
    current: Arc<AtomicUsize>,
    bearer: Bearer,
}

impl Link {
    /// A restarting or busy coordinator is waited for this long.
    pub const LONGEST_WAIT: Duration = Duration::from_secs(300);

    /// `urls` is split by commas. Nothing is connected until the first call.
    pub fn new(
        urls: &str,
        token: Option<&str>,
        authority_pem: Option<&[u8]>,
    ) -> Result<Self, String> {
        let with_scheme =
            |url: &str| if url.contains("://") { url.into() } else { format!("http://{url}") };
        let urls: Vec<String> = urls.split(',').map(str::trim).map(with_scheme).collect();
        let channel = |url: &String| {
            let wrong = |_| format!("'{url}' is no coordinator address; write http://HOST:PORT");
            let mut endpoint = Endpoint::from_shared(url.clone()).map_err(wrong)?;
            if url.starts_with("https://") {
                let tls = match authority_pem {
                    Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
                    None => ClientTlsConfig::new().with_native_roots(),
                };
                let unusable = |error| format!("TLS cannot be set up ({error}); check --ca-file");
                endpoint = endpoint.tls_config(tls).map_err(unusable)?;
            }
            let endpoint = endpoint.connect_timeout(PATIENCE).http2_keep_alive_interval(PATIENCE);
            Ok(endpoint.keep_alive_timeout(2 * PATIENCE).connect_lazy())
        };
        let channels = urls.iter().map(channel).collect::<Result<_, String>>()?;
        let header = |token: &str| {
            let mut value: MetadataValue<Ascii> = format!("Bearer {token}")
                .parse()
                .map_err(|_| "the token holds characters that no token has")?;
            value.set_sensitive(true);
            Ok::<_, String>(value)
        };
        Ok(Self {
            urls,
            channels,
            current: Arc::default(),
            bearer: Bearer { authorization: token.map(header).transpose()?, key: None },
        })
    }

    /// The address of the present coordinator.
    pub fn url(&self) -> &str {
        &self.urls[self.current.load(Ordering::Relaxed)]
    }

    pub fn coordinators(&self) -> usize {
        self.urls.len()
    }

    /// A link for the tries at one call. They carry one key, so they change something once.
    pub fn for_one_call(&self) -> Self {
        let key = uuid::Uuid::new_v4().to_string().parse().ok();
        Self { bearer: Bearer { key, ..self.bearer.clone() }, ..self.clone() }
    }

    /// Makes one call to the present coordinator, and moves to the next if that one is away.
    pub async fn call<T, F>(&self, call: impl FnOnce(Authorized) -> F) -> Result<T, Status>
    where
        F: Future<Output = Result<tonic::Response<T>, Status>>,
    {
        let at = self.current.load(Ordering::Relaxed);
        let channel = InterceptedService::new(self.channels[at].clone(), self.bearer.clone());
        let status = match call(channel).await {
            Ok(response) => return Ok(response.into_inner()),
            Err(status) => status,
        };
        if is_transient(&status) {
            // Of several calls that fail together, only the first moves on.
            let next = (at + 1) % self.urls.len();
            let _ = self.current.compare_exchange(at, next, Ordering::Relaxed, Ordering::Relaxed);
        }
        Err(explained(status, &self.urls[at]))
    }

    /// Tries each coordinator once, under one key. One that is busy is waited for, for as long as
    /// `may_wait` holds.
    pub async fn call_patiently<R: Clone, T, F>(
        &self,
        request: R,
        send: impl Fn(Authorized, R) -> F,
        may_wait: impl Fn() -> bool,
    ) -> Result<T, Status>
    where
        F: Future<Output = Result<tonic::Response<T>, Status>>,
    {
        let (link, started) = (self.for_one_call(), Instant::now());
        let mut tries_left = link.coordinators() - 1;
        loop {
            let status = match link.call(|channel| send(channel, request.clone())).await {
                Err(status) if is_transient(&status) => status,
                answer => return answer,
            };
            match retry_pause(&status).filter(|_| started.elapsed() < Self::LONGEST_WAIT) {
                Some(pause) if may_wait() => tokio::time::sleep(pause).await,
                _ if tries_left == 0 => return Err(status),
                _ => tries_left -= 1,
            }
        }
    }

    pub fn studies(channel: Authorized) -> StudiesClient<Authorized> {
        StudiesClient::new(channel).max_decoding_message_size(MOST_MESSAGE_BYTES)
    }

    pub fn tokens(channel: Authorized) -> TokensClient<Authorized> {
        TokensClient::new(channel)
    }

    pub fn work(channel: Authorized) -> WorkClient<Authorized> {
        WorkClient::new(channel).max_decoding_message_size(MOST_MESSAGE_BYTES)
    }
}
