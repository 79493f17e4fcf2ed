//! As much HTTP as one local page needs: one bounded request to a connection.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MAX_HEAD_BYTES: usize = 16 << 10;
const MAX_BODY_BYTES: usize = 4 << 20;
/// How long a client may take to send its request, and to take the response.
const PATIENCE: Duration = Duration::from_secs(5);

/// Results are whole pages with scripts of their own. They are shown in a sandboxed frame, which
/// inherits this policy, so it must allow inline code. Nothing may come from another host.
const POLICY: &str = "default-src 'none'; script-src 'self' 'unsafe-inline'; \
    style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub struct Request {
    pub method: String,
    /// Without its query.
    pub path: String,
    headers: Vec<(String, String)>,
}

pub struct Response {
    pub status: &'static str,
    pub kind: &'static str,
    pub body: String,
}

pub struct Connection {
    stream: TcpStream,
    deadline: Instant,
    /// Read, and not yet used.
    received: Vec<u8>,
}

impl Request {
    /// Every value that a header was given.
    pub fn header<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let matching = self.headers.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name));
        matching.map(|(_, value)| value.as_str())
    }
}

impl Response {
    pub fn ok(kind: &'static str, body: impl Into<String>) -> Response {
        Response { status: "200 OK", kind, body: body.into() }
    }

    pub fn refusal(status: &'static str, reason: impl Into<String>) -> Response {
        Response { status, kind: "text/plain", body: reason.into() }
    }

    pub fn bad_request(reason: impl ToString) -> Response {
        Response::refusal("400 Bad Request", reason.to_string())
    }
}

impl Connection {
    pub fn new(stream: TcpStream) -> Connection {
        Connection { stream, deadline: Instant::now() + PATIENCE, received: Vec::new() }
    }

    /// Reads up to the body.
    pub fn request(&mut self) -> Result<Request, Response> {
        loop {
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut head = httparse::Request::new(&mut headers);
            let allowed = &self.received[..self.received.len().min(MAX_HEAD_BYTES)];
            if let httparse::Status::Complete(length) =
                head.parse(allowed).map_err(Response::bad_request)?
            {
                let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
                let request = Request {
                    method: head.method.unwrap_or_default().into(),
                    path: head.path.and_then(|path| path.split('?').next()).unwrap_or("").into(),
                    headers: head
                        .headers
                        .iter()
                        .map(|it| (it.name.into(), text(it.value)))
                        .collect(),
                };
                self.received.drain(..length);
                return Ok(request);
            }
            if allowed.len() == MAX_HEAD_BYTES {
                let reason = format!("the headers pass the limit of {} KiB", MAX_HEAD_BYTES >> 10);
                return Err(Response::refusal("431 Request Header Fields Too Large", reason));
            }
            self.receive()?;
        }
    }

    pub fn body(&mut self, request: &Request) -> Result<Vec<u8>, Response> {
        let length = request.header("content-length").next().and_then(|text| text.parse().ok());
        let length: usize = length
            .ok_or_else(|| Response::refusal("411 Length Required", "the body has no length"))?;
        if length > MAX_BODY_BYTES {
            let reason = format!(
                "the texts pass the workbench's limit of {} MiB; the command line takes more",
                MAX_BODY_BYTES >> 20
            );
            return Err(Response::refusal("413 Content Too Large", reason));
        }
        while self.received.len() < length {
            self.receive()?;
        }
        Ok(self.received.drain(..length).collect())
    }

    fn receive(&mut self) -> Result<(), Response> {
        let mut chunk = [0; 16 << 10];
        let read = self.time_left().and_then(|left| {
            self.stream.set_read_timeout(Some(left))?;
            self.stream.read(&mut chunk)
        });
        match read {
            Ok(0) => Err(Response::bad_request("the request was cut short")),
            Ok(length) => {
                self.received.extend(&chunk[..length]);
                Ok(())
            }
            Err(_) => Err(Response::refusal("408 Request Timeout", "the request came too slowly")),
        }
    }

    fn time_left(&self) -> io::Result<Duration> {
        self.deadline.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut.into())
    }

    /// Whether the client has stopped waiting.
    pub fn is_abandoned(&self) -> bool {
        let _ = self.stream.set_nonblocking(true);
        let peeked = self.stream.peek(&mut [0]);
        let _ = self.stream.set_nonblocking(false);
        peeked.map_or_else(|cause| cause.kind() != io::ErrorKind::WouldBlock, |length| length == 0)
    }

    pub fn respond(mut self, response: &Response) -> io::Result<()> {
        let Response { status, kind, body } = response;
        let message = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n\
             Content-Security-Policy: {POLICY}\r\nX-Content-Type-Options: nosniff\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store\r\n\
             Connection: close\r\n\r\n{body}",
            body.len()
        );
        self.deadline = Instant::now() + PATIENCE;
        for chunk in message.as_bytes().chunks(16 << 10) {
            self.stream.set_write_timeout(Some(self.time_left()?))?;
            self.stream.write_all(chunk)?;
        }
        // Closing with input unread would reset the connection, and lose a refusal on its way.
        self.stream.shutdown(Shutdown::Write)?;
        while self.receive().is_ok() {
            self.received.clear();
        }
        Ok(())
    }
}
