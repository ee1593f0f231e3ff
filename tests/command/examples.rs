//! The examples, and the benchmarks at their small sizes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use crate::support::{finish, folders, iwvm, read_json, repository};

fn run(path: &str) -> Command {
    let mut command = iwvm();
    command.arg("run").arg(repository(path));
    command
}

#[test]
fn hello() {
    finish(&mut run("examples/hello"), "").printed("Hello, world!");
    finish(&mut run("examples/hello/hello@main.iw"), "").printed("Hello, world!");
}

#[test]
fn calculator() {
    let found = finish(&mut run("examples/calculator"), "1 + 2*3\n(4-10) / -2\n8-2-1\n1/0\n(1\n");
    assert_eq!(found.stdout, "7\n3\n5\nerror: division by zero\nerror: expected ')'\n");
    assert_eq!(found.status, 1);
}

#[test]
fn anagrams() {
    let words = "listen\nstop\nsilent\npots\nalone\ntops\n";
    finish(&mut run("examples/anagrams"), words).printed("stop pots tops\nlisten silent");
}

#[test]
fn the_ray_tracer_draws_the_same_image_in_each_engine() {
    let [image, interpreted] = ["jit", "interp"].map(|engine| {
        finish(run("examples/raytracer").args(["48", "--engine", engine]), "").stdout
    });
    assert_eq!(image, interpreted);
    let pixels: Vec<&str> = image.strip_prefix("P3\n48 27\n255\n").unwrap().lines().collect();
    assert_eq!(pixels.len(), 48 * 27);
    assert!(pixels.iter().collect::<std::collections::HashSet<_>>().len() > 300);
}

#[test]
fn benchmarks_print_their_small_outputs() {
    for program in folders(&repository("benches/programs")) {
        let facts = read_json(&program.join("bench.json"));
        for options in [&["--engine", "interp"][..], &[], &["--jit-threshold", "1", "--jit-sync"]] {
            let mut command = iwvm();
            command.arg("run").arg(&program).args(options).arg(facts["small_size"].to_string());
            assert_eq!(finish(&mut command, "").stdout, facts["small_stdout"], "{command:?}");
        }
    }
    finish(run("benches/workloads/threads").args(["9", "2"]), "").printed("9207");
    finish(run("benches/workloads/heap").args(["2", "40", "--max-heap", "16M"]), "").printed("2");
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn the_http_server_answers_on_loopback() {
    let mut command = run("examples/http-server");
    let mut server =
        Server(command.args(["0", "--timeout", "60"]).stdout(Stdio::piped()).spawn().unwrap());
    let mut line = String::new();
    BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
    let port: u16 =
        line.trim().strip_prefix("listening on http://127.0.0.1:").unwrap().parse().unwrap();
    let open = |start: &str| {
        let mut client = TcpStream::connect(("127.0.0.1", port)).unwrap();
        client.write_all(start.as_bytes()).unwrap();
        client
    };
    let complete = |mut client: TcpStream| {
        let mut response = String::new();
        client.write_all(b" HTTP/1.1\r\n\r\n").unwrap();
        client.read_to_string(&mut response).unwrap();
        response
    };

    // Neither a slow client nor one that leaves holds the others up.
    let slow = open("GET /missing");
    drop(open("GET"));
    assert!(complete(open("GET /")).ends_with("Content-Length: 21\r\n\r\nHello from Ironwall!\n"));
    assert!(complete(open("PUT /")).starts_with("HTTP/1.1 501"));
    assert!(complete(slow).starts_with("HTTP/1.1 404"));

    // SAFETY: the call takes no pointer, and the process is a child that has not been waited for.
    unsafe { libc::kill(server.0.id() as i32, libc::SIGTERM) };
    assert_eq!(server.0.wait().unwrap().code(), Some(0));
}
