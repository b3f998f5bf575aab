//! A request's parameters, whether they come in the query, a JSON body or a multipart form.

use std::str::FromStr;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Multipart, Path, Query, Request};
use axum::http::{HeaderMap, StatusCode, header};
use gridrisk_proto::File;
use gridrisk_study::define::Options;
use serde_json::Value;

use super::guard::too_large;
use crate::service::Coordinator;
use crate::{Error, Result};

/// Each parameter is taken out as it is read, so that one which is left over can be refused.
#[derive(Default)]
pub struct Form {
    pub headers: HeaderMap,
    texts: Vec<(String, String)>,
    files: Vec<(String, File)>,
}

impl FromRequest<Arc<Coordinator>> for Form {
    type Rejection = Error;

    async fn from_request(request: Request, coordinator: &Arc<Coordinator>) -> Result<Self> {
        let refused = |status: StatusCode, text: String| match status {
            StatusCode::PAYLOAD_TOO_LARGE => too_large(coordinator.config.most_upload_bytes),
            _ => Error::invalid(format!("the request cannot be read: {text}")),
        };
        let (mut parts, body) = request.into_parts();
        let path = Path::<Vec<(String, String)>>::from_request_parts(&mut parts, &()).await;
        let query = Query::<Vec<(String, String)>>::try_from_uri(&parts.uri);
        let mut form = Self { headers: parts.headers.clone(), ..Self::default() };
        let path = path.map_err(|own| refused(own.status(), own.body_text()))?.0;
        for (key, text) in
            path.into_iter().chain(query.map_err(|own| refused(own.status(), own.body_text()))?.0)
        {
            form.add_text(&key, text);
        }
        let request = Request::from_parts(parts, body);
        if form.header(header::CONTENT_TYPE.as_str()).starts_with("multipart/") {
            let mut fields = Multipart::from_request(request, &())
                .await
                .map_err(|own| refused(own.status(), own.body_text()))?;
            while let Some(field) =
                fields.next_field().await.map_err(|own| refused(own.status(), own.body_text()))?
            {
                let (key, name) = (
                    field.name().unwrap_or_default().to_string(),
                    field.file_name().map(String::from),
                );
                let content =
                    field.bytes().await.map_err(|own| refused(own.status(), own.body_text()))?;
                match name {
                    None => form.add_text(&key, String::from_utf8_lossy(&content).into()),
                    // A browser sends this for a file that was not chosen.
                    Some(name) if name.is_empty() && content.is_empty() => {}
                    Some(name) => form.add_file(&key, File { name, content: content.into() }),
                }
            }
        } else {
            let body = Bytes::from_request(request, &())
                .await
                .map_err(|own| refused(own.status(), own.body_text()))?;
            if !body.is_empty() {
                let no_object = |error| {
                    Error::invalid(format!(
                        "the body must be a JSON object or a multipart form ({error})"
                    ))
                };
                let object: serde_json::Map<String, Value> =
                    serde_json::from_slice(&body).map_err(no_object)?;
                object.into_iter().try_for_each(|(key, value)| form.add_json(&key, value))?;
            }
        }
        Ok(form)
    }
}

impl Form {
    fn add_text(&mut self, key: &str, text: String) {
        if !text.is_empty() {
            self.texts.push((key.replace('-', "_"), text));
        }
    }

    fn add_file(&mut self, key: &str, file: File) {
        self.files.push((key.replace('-', "_"), file));
    }

    fn add_json(&mut self, key: &str, value: Value) -> Result<()> {
        match value {
            Value::Null => {}
            Value::String(text) => self.add_text(key, text),
            Value::Array(items) if items.iter().all(Value::is_number) => {
                self.add_text(
                    key,
                    items.iter().map(Value::to_string).collect::<Vec<_>>().join(","),
                );
            }
            Value::Array(items) => {
                items.into_iter().try_for_each(|item| self.add_json(key, item))?
            }
            Value::Object(mut file) => match (file.remove("name"), file.remove("text")) {
                (Some(Value::String(name)), Some(Value::String(text))) => {
                    self.add_file(key, File { name, content: text.into() })
                }
                _ => {
                    return Err(Error::invalid(format!(
                        "'{key}' is an object, which must be a file: {{\"name\": …, \"text\": …}}"
                    )));
                }
            },
            other => self.add_text(key, other.to_string()),
        }
        Ok(())
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    pub fn texts(&mut self, key: &str) -> Vec<String> {
        self.texts.extract_if(.., |own| own.0 == key).map(|own| own.1).collect()
    }

    /// Empty if it is absent.
    pub fn text(&mut self, key: &str) -> String {
        self.texts(key).into_iter().next().unwrap_or_default()
    }

    pub fn value<T: FromStr<Err: std::fmt::Display>>(&mut self, key: &str) -> Result<Option<T>> {
        let parse = |text: &String| {
            text.parse()
                .map_err(|error| Error::invalid(format!("{key} cannot be '{text}': {error}")))
        };
        self.texts(key).first().map(parse).transpose()
    }

    pub fn flag(&mut self, key: &str) -> Result<bool> {
        Ok(self.value(key)?.unwrap_or(false))
    }

    /// The first of that key. Any other is left over, unless [`Self::files`] takes it.
    pub fn file(&mut self, key: &str) -> Option<File> {
        let first = self.files.iter().position(|file| file.0 == key)?;
        Some(self.files.remove(first).1)
    }

    pub fn files(&mut self, key: &str) -> Vec<File> {
        self.files.extract_if(.., |file| file.0 == key).map(|file| file.1).collect()
    }

    /// An uploaded case, or an example by its name. A name never reaches the coordinator's disk.
    pub fn case(&mut self) -> Result<File> {
        let name = self.text("case");
        let example = gridrisk_study::define::examples::find(&name)
            .map(|_| File { name, content: Vec::new() });
        self.file("case").or(example).ok_or_else(|| {
            Error::invalid("give a case: upload a file, or name the example rts96 or polish")
        })
    }

    /// The point selector, which `hour` abbreviates.
    pub fn point(&mut self) -> String {
        let (point, hour) = (self.text("point"), self.text("hour"));
        if hour.is_empty() { point } else { format!("hour={hour}") }
    }

    /// Takes all that is left as a study's options.
    pub fn options(mut self) -> Result<Options> {
        let options =
            Options::from_texts(std::mem::take(&mut self.texts)).map_err(Error::invalid)?;
        self.finish().map(|()| options)
    }

    pub fn finish(&self) -> Result<()> {
        match self
            .texts
            .iter()
            .map(|own| &own.0)
            .chain(self.files.iter().map(|file| &file.0))
            .next()
        {
            Some(key) => Err(Error::invalid(format!(
                "this route takes no '{key}' of that kind, or only one; /api/v1/openapi.json lists its parameters"
            ))),
            None => Ok(()),
        }
    }
}
