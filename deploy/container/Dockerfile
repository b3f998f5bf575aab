# From the repository's root:
#   docker build --file deploy/container/Dockerfile --tag gridrisk:0.1.0 .

FROM rust:1.95-slim-trixie AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked \
    && install --strip target/release/gridrisk /usr/local/bin/gridrisk

FROM debian:trixie-slim
# curl is for health checks, and PostgreSQL's client for `gridrisk backup` and `gridrisk psql`.
# Debian drops superseded versions, so pinning them would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin gridrisk
COPY --from=build /usr/local/bin/gridrisk /usr/local/bin/gridrisk
COPY LICENSE-APACHE LICENSE-MIT deploy/debian/copyright /usr/share/doc/gridrisk/
USER 10001:10001
EXPOSE 7070
ENTRYPOINT ["gridrisk"]
CMD ["--help"]
