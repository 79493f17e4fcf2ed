//! `ponens serve`: the workbench, on loopback only.

mod files;
mod http;
pub mod job;

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use files::Files;
use http::{Connection, Request, Response};
use ponens::Language;
use serde_json::{Value, json};

use crate::arguments::Serve;
use crate::fault::Fault;
use crate::inputs::Inputs;
use crate::{bundled, output};

const USUAL_PORT: u16 = 7667;
const MAX_CONNECTIONS: usize = 64;
const MAX_JOBS: usize = 4;

const PAGE: &[(&str, &str, &str)] = &[
    ("/", "text/html", include_str!("page/index.html")),
    ("/workbench.css", "text/css", include_str!("page/workbench.css")),
    ("/workbench.js", "text/javascript", include_str!("page/workbench.js")),
    ("/actions.js", "text/javascript", include_str!("page/actions.js")),
    ("/editor.js", "text/javascript", include_str!("page/editor.js")),
    ("/result.js", "text/javascript", include_str!("page/result.js")),
    ("/server.js", "text/javascript", include_str!("page/server.js")),
    ("/dom.js", "text/javascript", include_str!("page/dom.js")),
];

struct Server {
    port: u16,
    /// The bundled language to open with, if one was named.
    first: Option<String>,
    files: Mutex<Files>,
    program: PathBuf,
    time: Duration,
    connections: AtomicUsize,
    jobs: AtomicUsize,
}

/// Serves until the process is ended.
pub fn serve(options: &Serve, inputs: &mut Inputs) -> Result<(), Fault> {
    for name in &options.languages {
        inputs.rule_file(name)?;
    }
    let is_bundled = |name: &&String| bundled::rule_file(name).is_some();
    let paths: Vec<&Path> =
        options.languages.iter().filter(|it| !is_bundled(it)).map(Path::new).collect();
    let cannot_start = |cause| Fault::plain(format!("cannot start the workbench: {cause}"));
    let listener = listen(options.port)?;
    let server = Server {
        port: listener.local_addr().map_err(cannot_start)?.port(),
        first: options.languages.first().filter(is_bundled).cloned(),
        files: Mutex::new(Files::new(&paths)),
        program: std::env::current_exe().map_err(cannot_start)?,
        time: options.timeout,
        connections: AtomicUsize::new(0),
        jobs: AtomicUsize::new(0),
    };
    output::print(&format!(
        "The workbench is at http://127.0.0.1:{}/ (Ctrl-C stops it)\n",
        server.port
    ))?;
    std::thread::scope(|scope| {
        for stream in listener.incoming().flatten() {
            let Some(seat) = Seat::take(&server.connections, MAX_CONNECTIONS) else { continue };
            let server = &server;
            // A thread that cannot start drops its connection.
            let _ =
                std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
                    let _seat = seat;
                    let mut connection = Connection::new(stream);
                    let (Ok(response) | Err(response)) = server.answer(&mut connection);
                    let _ = connection.respond(&response);
                });
        }
    });
    Ok(())
}

fn listen(port: Option<u16>) -> Result<TcpListener, Fault> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind).map_err(|cause| {
        let message = format!("cannot listen on port {}: {cause}", port.unwrap_or(USUAL_PORT));
        Fault::with_help(message, "`--port 0` takes any free port")
    })
}

impl Server {
    fn answer(&self, connection: &mut Connection) -> Result<Response, Response> {
        let request = connection.request()?;
        self.admit(&request)?;
        let data = |value: Value| Response::ok("application/json", value.to_string());
        match (request.method.as_str(), request.path.as_str()) {
            ("GET", "/api/bundled") => {
                let file = |(name, text)| json!({"name": name, "text": text});
                let files: Vec<_> = Language::bundled_files().map(file).collect();
                Ok(data(json!({"first": self.first, "files": files})))
            }
            ("GET", "/api/served") => Ok(data(self.files().json())),
            ("POST", "/api/job") => self.work(&request, connection),
            ("GET", path) => match PAGE.iter().find(|(known, ..)| *known == path) {
                Some(&(_, kind, text)) => Ok(Response::ok(kind, text)),
                None => Err(Response::refusal("404 Not Found", "there is no such page")),
            },
            _ => Err(Response::refusal("405 Method Not Allowed", "the workbench does not do that")),
        }
    }

    /// Keeps out other sites' pages, even one whose name has been pointed at this machine.
    fn admit(&self, request: &Request) -> Result<(), Response> {
        let is_ours = |host: &str| {
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let hosts: Vec<_> = request.header("host").collect();
        let is_admitted = matches!(hosts[..], [host] if is_ours(host))
            && request
                .header("origin")
                .all(|origin| origin.strip_prefix("http://") == Some(hosts[0]));
        let reason =
            format!("the workbench answers only its own page, http://127.0.0.1:{}/", self.port);
        is_admitted.then_some(()).ok_or_else(|| Response::refusal("403 Forbidden", reason))
    }

    fn work(&self, request: &Request, connection: &mut Connection) -> Result<Response, Response> {
        // A form on another site cannot send this type.
        if !request.header("content-type").any(|kind| kind.starts_with("application/json")) {
            return Err(Response::refusal(
                "415 Unsupported Media Type",
                "a job is application/json",
            ));
        }
        let body = connection.body(request)?;
        let order: job::Order = serde_json::from_slice(&body).map_err(Response::bad_request)?;
        let job = order.into_job(self.files().texts(), self.time).map_err(Response::bad_request)?;
        // A job that the page has just given up may hold its seat a moment longer.
        let seat = (0..40).take_while(|_| !connection.is_abandoned()).find_map(|_| {
            Seat::take(&self.jobs, MAX_JOBS).or_else(|| {
                std::thread::sleep(Duration::from_millis(50));
                None
            })
        });
        let _seat = seat.ok_or_else(|| {
            Response::refusal(
                "503 Service Unavailable",
                "the workbench is busy; try again in a moment",
            )
        })?;
        let report = job.run_apart(&self.program, self.time, || connection.is_abandoned());
        Ok(Response::ok("application/json", report))
    }

    /// The served files as they are now.
    fn files(&self) -> MutexGuard<'_, Files> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        files.refresh();
        files
    }
}

/// One of a limited number of places, given back when it is dropped.
struct Seat<'a>(&'a AtomicUsize);

impl Seat<'_> {
    fn take(taken: &AtomicUsize, most: usize) -> Option<Seat<'_>> {
        let seat = Seat(taken);
        (taken.fetch_add(1, Ordering::SeqCst) < most).then_some(seat)
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
    }
}
