//! Tokens and their roles. Only a token's hash is ever kept.

use std::collections::HashMap;

use gridrisk_proto::TokenRequest;
use gridrisk_study::stored::Hash;
use serde_json::{Value, json};
use tonic::Code;

use super::{Coordinator, lock};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Viewer,
    Operator,
    Worker,
    Admin,
}

impl Role {
    const ALL: [Self; 4] = [Self::Viewer, Self::Operator, Self::Worker, Self::Admin];

    pub fn name(self) -> &'static str {
        ["viewer", "operator", "worker", "admin"][self as usize]
    }

    fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }

    pub fn includes(self, needed: Self) -> bool {
        self == needed || self == Self::Admin || (self, needed) == (Self::Operator, Self::Viewer)
    }
}

#[derive(Default)]
pub struct Tokens {
    roles: HashMap<Hash, Role>,
    /// True once any token has been made. Revoking the last one does not open the door again.
    required: bool,
}

impl Coordinator {
    pub(super) async fn set_up_tokens(&self) -> Result<()> {
        if let Some(token) = &self.config.first_token {
            let hash = Hash::of(token.as_bytes()).0;
            for name in
                ["first".into(), format!("first-{}", &uuid::Uuid::new_v4().to_string()[..8])]
            {
                self.store.add_token(&hash, &name, Role::Admin.name()).await?;
            }
        }
        self.load_tokens().await
    }

    pub(super) async fn load_tokens(&self) -> Result<()> {
        let rows = self.store.tokens().await?;
        let live = rows.iter().filter(|row| !row.revoked);
        let mut roles: HashMap<Hash, Role> = live
            .filter_map(|row| Some((Hash(row.hash.clone()), Role::named(&row.role)?)))
            .collect();
        roles.extend(
            self.config.own_token.iter().map(|token| (Hash::of(token.as_bytes()), Role::Admin)),
        );
        *lock(&self.tokens) =
            Tokens { roles, required: self.config.is_private || !rows.is_empty() };
        Ok(())
    }

    pub fn requires_tokens(&self) -> bool {
        lock(&self.tokens).required
    }

    /// The role of whoever shows this token, or none.
    pub fn role_of(&self, token: Option<&Hash>) -> Result<Role> {
        let tokens = lock(&self.tokens);
        if !tokens.required {
            return Ok(Role::Admin);
        }
        let refusal = match token {
            None => {
                "this coordinator needs a token; set GRIDRISK_TOKEN or give --token-file, or over HTTP send 'Authorization: Bearer TOKEN'"
            }
            Some(_) => {
                "the token is unknown or has been revoked; ask for one made by `gridrisk token create`"
            }
        };
        token
            .and_then(|own| tokens.roles.get(own))
            .copied()
            .ok_or_else(|| Error::new(Code::Unauthenticated, refusal))
    }

    pub async fn create_token(&self, TokenRequest { name, role }: TokenRequest) -> Result<Value> {
        Role::named(&role).ok_or_else(|| {
            Error::invalid(format!(
                "there is no role '{role}'; give viewer, operator, worker or admin"
            ))
        })?;
        if !(1..=100).contains(&name.len()) || name.contains(char::is_control) {
            return Err(Error::invalid("a token's name takes 1 to 100 printable characters"));
        }
        let token = crate::new_token();
        if !self.store.add_token(&Hash::of(token.as_bytes()).0, &name, &role).await? {
            return Err(Error::new(
                Code::AlreadyExists,
                format!("a token is named '{name}' already; revoke it or choose another name"),
            ));
        }
        self.load_tokens().await?;
        tracing::info!(name, role, "a token was made");
        Ok(json!({ "name": name, "role": role, "token": token }))
    }

    pub async fn list_tokens(&self) -> Result<Value> {
        Ok(json!({ "tokens": self.store.tokens().await? }))
    }

    pub async fn revoke_token(&self, name: &str) -> Result<Value> {
        if !self.store.revoke_token(name).await? {
            return Err(Error::not_found(format!(
                "no live token is named '{name}'; `gridrisk token list` shows them"
            )));
        }
        self.load_tokens().await?;
        tracing::info!(name, "a token was revoked");
        Ok(json!({ "name": name, "revoked": true }))
    }
}
