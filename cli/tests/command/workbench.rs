//! The workbench's server and its guards, each against a server that the test starts.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use serde_json::{Value, json};

use crate::support::{Folder, PONENS};

struct Server {
    child: Child,
    host: String,
}

impl Server {
    fn start(folder: &Folder, arguments: &[&str]) -> Server {
        let mut command = folder.command(PONENS);
        let mut child = command.args(["serve", "--port", "0"]).args(arguments).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let host = line.split('/').nth(2).unwrap_or_default().to_owned();
        let server = Server { child, host };
        assert!(server.host.starts_with("127.0.0.1:"), "{line}");
        server
    }

    /// The status and body of the response to a request line and headers.
    fn send(&self, head: &[&str], body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let head = head.join("\r\n").replace("HOST", &self.host);
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.send(&[&format!("GET {path} HTTP/1.1"), "Host: HOST"], "")
    }

    fn post(&self, headers: &[&str], body: &str) -> (u16, String) {
        let length = format!("Content-Length: {}", body.len());
        self.send(&[&["POST /api/job HTTP/1.1", "Host: HOST", &length], headers].concat(), body)
    }

    fn job(&self, action: &str, rules: &str, input: &str) -> Value {
        let order = json!({"action": action, "name": "mine.rules", "rules": rules, "input": input});
        let (status, body) = self.post(&[JSON, "Origin: http://HOST"], &order.to_string());
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

const JSON: &str = "Content-Type: application/json";
const MINE: &str = "language mine extends l1\n";

#[test]
fn only_its_own_page_is_answered() {
    let server = Server::start(&Folder::new(), &[]);
    let status = |headers: &[&str]| server.send(&[&["GET / HTTP/1.1"], headers].concat(), "").0;
    let port = server.host.split_once(':').unwrap().1;
    assert_eq!(status(&["Host: HOST"]), 200);
    assert_eq!(status(&[&format!("Host: localhost:{port}")]), 200);
    assert_eq!(status(&[&format!("Host: other.invalid:{port}")]), 403);
    assert_eq!(status(&["Host: 127.0.0.1"]), 403);
    assert_eq!(status(&["Host: HOST", "Host: other.invalid"]), 403);
    assert_eq!(status(&[]), 403);
    for origin in ["null", "http://other.invalid", "http://127.0.0.1", "http://HOST.invalid"] {
        assert_eq!(server.post(&[JSON, &format!("Origin: {origin}")], "{}").0, 403);
    }
    assert_eq!(server.post(&["Content-Type: text/plain"], "{}").0, 415);
}

#[test]
fn a_request_is_bounded_in_size_and_in_time() {
    let server = Server::start(&Folder::new(), &["--timeout", "1"]);
    let mut silent = TcpStream::connect(&server.host).unwrap();
    assert_eq!(server.post(&[JSON], &" ".repeat(5 << 20)).0, 413);
    assert_eq!(server.get(&format!("/{}", "a".repeat(20 << 10))).0, 431);
    assert_eq!(server.post(&[JSON], "{").0, 400);
    assert_eq!(server.post(&[JSON], r#"{"action": "new", "name": "made"}"#).0, 400);
    assert_eq!(server.job("run", MINE, "while true do skip done")["status"], 3);
    assert!(server.job("run", MINE, "40 + 2")["output"].as_str().unwrap().contains("42"));
    let mut response = String::new();
    silent.read_to_string(&mut response).unwrap();
    assert!(response.starts_with("HTTP/1.1 408"));
}

#[test]
fn it_reads_only_its_files_and_their_parents() {
    let folder = Folder::new();
    let extending = |parent: &str| format!("language mine extends \"{parent}\"\n");
    folder
        .write("base.rules", "language base extends l1\n")
        .write("mine.rules", extending("base.rules"));
    folder.write("private.rules", "language private extends l1\n");
    let server = Server::start(&folder, &["./mine.rules"]);
    assert_eq!(server.job("run", &extending("base.rules"), "1")["status"], 0);
    for parent in ["private.rules", folder.path().join("private.rules").to_str().unwrap()] {
        let report = server.job("run", &extending(parent), "1");
        assert!(
            report["status"] == 2 && report["note"].as_str().unwrap().contains("among"),
            "{report}"
        );
    }
    assert_eq!(["/private.rules", "/mine.rules"].map(|path| server.get(path).0), [404, 404]);
    assert!(!server.get("/api/served").1.contains("private"));
}

#[test]
fn a_file_or_parent_that_changes_on_disk_is_read_again() {
    let folder = Folder::new();
    let mine = "language mine extends \"base.rules\"\n";
    folder.write("base.rules", "language base extends l1\n").write("mine.rules", mine);
    let server = Server::start(&folder, &["mine.rules"]);
    let revision =
        || serde_json::from_str::<Value>(&server.get("/api/served").1).unwrap()["revision"].clone();
    let before = revision();
    assert_eq!(revision(), before);
    assert_eq!(server.job("run", mine, "(fun x:int -> x) 1")["status"], 2);
    folder.write("base.rules", "language base extends l2\n");
    assert_ne!(revision(), before);
    assert_eq!(server.job("run", mine, "(fun x:int -> x) 1")["status"], 0);
}
