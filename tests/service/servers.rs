//! The programs that users put around gridrisk: their own PostgreSQL, PgBouncer and nginx.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use crate::site::{Process, Site, eventually};
use crate::wire::Wire;

/// A psql that stays open, and with it its locks.
pub struct Psql(Child);

impl Psql {
    /// Returns once `statements` have run.
    pub fn open(site: &Site, statements: &str) -> Self {
        let mut command = site.command("psql -qAt -v ON_ERROR_STOP=1");
        let mut psql = Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        psql.run(statements);
        psql
    }

    pub fn run(&mut self, statements: &str) {
        writeln!(self.0.stdin.as_mut().unwrap(), "{statements}; SELECT 'ready';").unwrap();
        let mut lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap() == "ready"), "{statements}");
    }
}

impl Drop for Psql {
    fn drop(&mut self) {
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}

/// A server that no coordinator has set up, reached by TCP through a wire.
pub struct Postgres {
    _keeper: Psql,
    /// Its commands are the superuser's.
    pub admin: Site,
    pub wire: Arc<Wire>,
    pub address: String,
}

impl Postgres {
    pub fn start() -> Self {
        let admin = Site::new();
        let keeper = Psql::open(&admin, "");
        let (wire, url) = Wire::start(admin.path("data/postgres/.s.PGSQL.5432").to_str().unwrap());
        Self { _keeper: keeper, admin, wire, address: url.replace("http://", "") }
    }

    pub fn site(&self, user: &str, database: &str) -> Site {
        site_at(&format!("postgres://{user}@{}/{database}", self.address))
    }

    /// A new user with a database of the same name, who may make no roles.
    pub fn site_of_new_user(&self, name: &str) -> Site {
        self.admin.sql(&format!("CREATE ROLE {name} LOGIN"));
        self.admin.sql(&format!("CREATE DATABASE {name} OWNER {name}"));
        self.site(name, name)
    }

    /// Changes a setting of the open sessions too.
    pub fn set(&self, setting: &str) {
        let mut psql = self.admin.command("psql -q -v ON_ERROR_STOP=1 -c");
        psql.args([&format!("ALTER SYSTEM SET {setting}"), "-c", "SELECT pg_reload_conf()"]);
        crate::site::succeeded(setting, psql.output().unwrap());
    }
}

pub fn site_at(database_url: &str) -> Site {
    let mut site = Site::new();
    site.variables.push(("GRIDRISK_DATABASE_URL", database_url.into()));
    site
}

fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

fn serve(program: &str, arguments: &[&str], site: &Site, address: &str) -> Process {
    let mut command = Command::new(program);
    let path = std::env::var("PATH").unwrap() + ":/usr/sbin";
    command.args(arguments).env("PATH", path).current_dir(site.path("."));
    let process = Process::spawn(command);
    eventually(program, || TcpStream::connect(address).ok());
    process
}

/// Returns its address too.
pub fn pgbouncer(server: &Postgres, pool_mode: &str) -> (Process, String) {
    let (address, file) = (free_address(), format!("{pool_mode}.ini"));
    let port = |address: &str| address.replace("127.0.0.1:", "");
    let user = if nix::unistd::getuid().is_root() { "user = nobody" } else { "" };
    let settings = format!(
        "[databases]\npostgres = host=127.0.0.1 port={} user=gridrisk\n[pgbouncer]\n{user}\n\
         listen_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = any\npool_mode = {pool_mode}\n",
        port(&server.address),
        port(&address),
    );
    server.admin.write(&file, settings);
    (serve("pgbouncer", &[&file], &server.admin, &address), address)
}

/// Passes gRPC on to a coordinator, with nginx's own limits. Returns its URL too.
pub fn nginx(site: &Site, coordinator_url: &str) -> (Process, String) {
    let address = free_address();
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path .;"));
    let settings = format!(
        "daemon off; master_process off; pid nginx.pid; events {{}}
         http {{ access_log off; {} server {{ listen {address} http2;
             location / {{ grpc_set_header Host $host; grpc_pass {}; }} }} }}",
        folders.concat(),
        coordinator_url.replace("http", "grpc"),
    );
    site.write("nginx.conf", settings);
    let process = serve("nginx", &["-p", ".", "-c", "nginx.conf", "-e", "stderr"], site, &address);
    (process, format!("http://{address}"))
}
