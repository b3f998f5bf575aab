//! A request's parameters, whether they come in the query, a JSON body or a multipart form.

use std::str::FromStr;

use axum::extract::{FromRequest, FromRequestParts, Multipart, Path, Query, Request};
use axum::http::{HeaderMap, header};
use futures_util::TryStreamExt;
use gridrisk_proto::IDEMPOTENCY_KEY;
use gridrisk_study::define::{File, Options, Parameter, Parameters, ValueKind, examples};
use serde_json::Value;

use super::bodies::check_parameter_bytes;
use super::fields::{check_fields, json_fields};
use crate::{Error, Result};

/// Each parameter is taken out as it is read, so that one which is left over can be refused.
#[derive(Default)]
pub struct Form {
    pub headers: HeaderMap,
    texts: Vec<(String, String)>,
    files: Vec<(String, File)>,
    /// Of everything but the files' contents.
    text_bytes: usize,
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the request cannot be read: {error}"))
}

impl<S: Sync> FromRequest<S> for Form {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let path = Path::<Vec<(String, String)>>::from_request_parts(&mut parts, &()).await;
        let query = Query::<Vec<(String, String)>>::try_from_uri(&parts.uri);
        let mut form = Self { headers: parts.headers.clone(), ..Self::default() };
        for (key, text) in
            path.map_err(unreadable)?.0.into_iter().chain(query.map_err(unreadable)?.0)
        {
            form.add_text(&key, text.as_bytes())?;
        }
        let request = Request::from_parts(parts, body);
        if form.header(header::CONTENT_TYPE.as_str()).starts_with("multipart/") {
            form.read_multipart(request).await?;
        } else {
            form.read_json(request).await?;
        }
        Ok(form)
    }
}

impl Form {
    async fn read_multipart(&mut self, request: Request) -> Result<()> {
        let mut fields = Multipart::from_request(request, &()).await.map_err(unreadable)?;
        let unreadable =
            |error: axum::extract::multipart::MultipartError| unreadable(error.body_text());
        while let Some(field) = fields.next_field().await.map_err(unreadable)? {
            let (key, name) =
                (field.name().unwrap_or_default().to_string(), field.file_name().map(String::from));
            let content = field.bytes().await.map_err(unreadable)?;
            match name {
                None => self.add_text(&key, &content)?,
                // A browser sends this for a file that was not chosen.
                Some(name) if name.is_empty() && content.is_empty() => {}
                Some(name) => self.add_file(&key, File { name, bytes: content.into() })?,
            }
        }
        Ok(())
    }

    async fn read_json(&mut self, request: Request) -> Result<()> {
        let (mut chunks, mut body) = (request.into_body().into_data_stream(), Vec::new());
        while let Some(chunk) = chunks.try_next().await.map_err(unreadable)? {
            body.extend_from_slice(&chunk);
        }
        if body.is_empty() {
            return Ok(());
        }
        body.shrink_to_fit();
        check_fields(json_fields(&body))?;
        let object: serde_json::Map<String, Value> =
            serde_json::from_slice(&body).map_err(|error| {
                Error::invalid(format!(
                    "the body must be a JSON object or a multipart form ({error})"
                ))
            })?;
        object.into_iter().try_for_each(|(key, value)| self.add_json(&key, value))
    }

    fn make_room(&mut self, text_bytes: usize) -> Result<()> {
        self.text_bytes += text_bytes;
        check_parameter_bytes(self.text_bytes)?;
        check_fields(self.texts.len() + self.files.len())
    }

    fn add_text(&mut self, key: &str, text: &[u8]) -> Result<()> {
        self.make_room(key.len() + text.len())?;
        if !text.is_empty() {
            self.texts.push((key.replace('-', "_"), String::from_utf8_lossy(text).into()));
        }
        Ok(())
    }

    fn add_file(&mut self, key: &str, file: File) -> Result<()> {
        self.make_room(key.len() + file.name.len())?;
        self.files.push((key.replace('-', "_"), file));
        Ok(())
    }

    fn add_json(&mut self, key: &str, value: Value) -> Result<()> {
        match value {
            Value::Null => {}
            Value::String(text) => self.add_text(key, text.as_bytes())?,
            Value::Array(items) if items.iter().all(Value::is_number) => {
                let numbers: Vec<String> = items.iter().map(Value::to_string).collect();
                self.add_text(key, numbers.join(",").as_bytes())?;
            }
            Value::Array(items) => {
                items.into_iter().try_for_each(|item| self.add_json(key, item))?
            }
            Value::Object(mut file) => match (file.remove("name"), file.remove("text")) {
                (Some(Value::String(name)), Some(Value::String(text))) => {
                    self.add_file(key, File { name, bytes: text.into() })?
                }
                _ => {
                    return Err(Error::invalid(format!(
                        "'{key}' is an object, which must be a file: {{\"name\": …, \"text\": …}}"
                    )));
                }
            },
            other => self.add_text(key, other.to_string().as_bytes())?,
        }
        Ok(())
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// The idempotency key, or else an empty text.
    pub fn key(&self) -> String {
        let key = self.headers.get(IDEMPOTENCY_KEY).map(|key| key.as_bytes());
        String::from_utf8_lossy(key.unwrap_or_default()).into()
    }

    pub fn texts(&mut self, key: &str) -> Vec<String> {
        self.texts.extract_if(.., |text| text.0 == key).map(|text| text.1).collect()
    }

    /// Empty if it is absent.
    pub fn text(&mut self, key: &str) -> String {
        self.texts(key).into_iter().next().unwrap_or_default()
    }

    /// One of a few words, in lower case however it was written.
    pub fn choice(&mut self, key: &str) -> String {
        self.text(key).to_lowercase()
    }

    pub fn value<T: FromStr<Err: std::fmt::Display>>(&mut self, key: &str) -> Result<Option<T>> {
        let parse = |text: &String| {
            text.parse()
                .map_err(|error| Error::invalid(format!("{key} cannot be '{text}': {error}")))
        };
        self.texts(key).first().map(parse).transpose()
    }

    pub fn flag(&mut self, key: &str) -> Result<bool> {
        self.texts
            .iter_mut()
            .filter(|text| text.0 == key)
            .for_each(|text| text.1.make_ascii_lowercase());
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
        let example = examples::find(&name).map(|_| File { name, bytes: Vec::new() });
        self.file("case").or(example).ok_or_else(|| {
            Error::invalid(
                "give a case: upload a file, or name the example carolina, rts96 or polish",
            )
        })
    }

    /// The point selector, which `hour` abbreviates.
    pub fn point(&mut self) -> String {
        let (point, hour) = (self.text("point"), self.text("hour"));
        if hour.is_empty() { point } else { format!("hour={hour}") }
    }

    /// Takes these parameters. Of one that may not repeat, the first text counts.
    pub fn parameters(&mut self, known: &[Parameter]) -> Parameters {
        let mut given = Parameters::default();
        for Parameter { name, kind, may_repeat, .. } in known {
            if *kind == ValueKind::File {
                let files =
                    if *may_repeat { self.files(name) } else { Vec::from_iter(self.file(name)) };
                given.files.extend(files.into_iter().map(|file| (name.clone(), file)));
            } else {
                let texts =
                    self.texts(name).into_iter().take(if *may_repeat { usize::MAX } else { 1 });
                given.texts.extend(texts.map(|text| (name.clone(), text)));
            }
        }
        given
    }

    /// For a route that takes nothing more.
    pub fn only_study(&mut self) -> Result<String> {
        let study = self.text("study");
        self.finish().map(|()| study)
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
            .map(|text| &text.0)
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
