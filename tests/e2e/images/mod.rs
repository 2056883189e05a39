//! Images, from a pane to each kind of terminal.

mod sixel;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::harness::*;
use crate::sessions::survival::{crash, wait_checkpoint};

const PLACEHOLDER: &str = "\u{10eeee}";

fn attach(mux: &Mux, version: &str) -> Terminal {
    let terminal = mux.terminal(40, 10).version(version).answer("\x1b_G", "\x1b_Gi=31;OK\x1b\\");
    terminal.env("TERM", "xterm-kitty").attach("attach-session")
}

fn command(keys: &str, data: impl AsRef<[u8]>) -> String {
    format!("\x1b_G{keys};{}\x1b\\", BASE64_STANDARD.encode(data))
}

/// 40 by 40 pixels over 20 by 4 cells.
fn show(pane: &Puppet, shade: u8) {
    pane.print(command("a=T,i=1,q=1,f=24,s=40,v=40,c=20,r=4", [shade; 4800]));
}

/// The graphics commands that a terminal has been sent, without their ids and data.
fn commands(term: &Terminal) -> Vec<String> {
    let output = String::from_utf8_lossy(&term.output()).into_owned();
    let keys = output.split("\x1b_Gq=2,").skip(1).map(|rest| rest.split([';', '\x1b']).next().unwrap());
    let is_kept = |key: &&str| !key.starts_with("i=") && !key.starts_with("p=");
    keys.map(|keys| keys.split(',').filter(is_kept).collect::<Vec<_>>().join(",")).collect()
}

fn uploads(term: &Terminal) -> usize {
    commands(term).iter().filter(|keys| keys.starts_with("a=t")).count()
}

/// The placements that have come since the last deletion.
fn placed(term: &Terminal) -> Vec<String> {
    let commands = commands(term).into_iter().rev();
    let mut placed: Vec<_> = commands.map_while(|keys| Some(keys.strip_prefix("a=p,C=1,")?.into())).collect();
    placed.reverse();
    placed
}

#[test]
fn a_terminal_with_placeholders_is_sent_the_image_once_in_chunks() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attach(&mux, "kitty(0.44.0)");
    show(&pane, 1);
    wait_eq(|| commands(&term), ["a=t,f=24,s=40,v=40,m=1", "m=0", "a=p,U=1,c=20,r=4"]);
    term.wait_output(format!("{PLACEHOLDER}\u{310}\u{305}{PLACEHOLDER}\u{310}\u{30d}"));

    mux.run("new-window 'echo elsewhere; sleep 600'");
    term.wait_for("elsewhere");
    mux.run("last-window");
    wait_eq(|| commands(&term)[3..].to_vec(), ["a=d,d=i", "a=p,U=1,c=20,r=4"]);

    term.prefix("d");
    term.wait_restored();
    assert_eq!(commands(&term).last().unwrap(), "a=d,d=I");
}

#[test]
fn an_older_terminal_is_sent_the_parts_that_show() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attach(&mux, "kitty(0.26.5)");
    show(&pane, 1);
    wait_eq(|| placed(&term), ["x=0,y=0,w=40,h=40,c=20,r=4"]);
    pane.print("\x1b[10H\n");
    wait_eq(|| placed(&term), ["x=0,y=10,w=40,h=30,c=20,r=3"]);
    mux.run("split-window -h -l 29 'sleep 600'");
    wait_eq(|| placed(&term), ["x=0,y=10,w=20,h=30,c=10,r=3"]);
    mux.run("new-pane -X 6 -Y 3 -x 10 -y 3 'sleep 600'");
    wait_eq(|| placed(&term), ["x=0,y=10,w=20,h=20,c=10,r=2", "x=0,y=30,w=10,h=10,c=5,r=1"]);
    assert!(contains(&term.output(), ",p=2,C=1,x=0,y=30"), "each part needs an id of its own");
    assert_eq!(uploads(&term), 1);
    assert!(!contains(&term.output(), PLACEHOLDER));
}

#[test]
fn a_terminal_without_images_is_shown_a_labelled_box() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    show(&pane, 1);
    term.wait_screen(
        "┌──────────────────┐\n│   image 40x40    │\n│                  │\n└──────────────────┘",
    );
    assert_eq!((commands(&term).len(), pane.ask(command("a=q,i=1,s=1,v=1", [0; 4]))), (0, String::new()));
}

#[test]
fn panes_cannot_touch_each_others_images() {
    let mux = Mux::new();
    let (left, right) = (mux.puppet(41, 10), mux.puppet_from("split-window -h"));
    let term = attach(&mux, "kitty(0.26.5)");
    show(&left, 1);
    assert_eq!(right.ask(command("a=p,i=1", "")), "\x1b_Gi=1;ENOENT:no such image\x1b\\");
    right.print(command("a=d,d=I,i=1", "") + "\x1b[38;5;1m" + PLACEHOLDER + "\r\n");
    show(&right, 2);
    wait_eq(|| (uploads(&term), placed(&term).len()), (2, 2));
    assert!(!contains(&term.output(), PLACEHOLDER));
}

#[test]
fn an_image_comes_back_after_an_upgrade() {
    let mux = Mux::new();
    show(&mux.puppet(40, 10), 77);
    mux.run("upgrade");
    attach(&mux, "kitty(0.44.0)").wait_output(BASE64_STANDARD.encode([77; 3072]));
}

#[test]
fn a_large_image_comes_back_whole_after_a_crash() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let pixels: Vec<u8> = (0..1_536_000u32).map(|n| (n / 3072) as u8).collect();
    let file = mux.write("pixels", &pixels);
    pane.print(command("a=T,t=f,q=1,f=24,s=1000,v=512,c=20,r=4", file));
    wait_checkpoint(&mux);
    crash(&mux, Signal::SIGKILL);
    let term = attach(&mux, "kitty(0.44.0)");
    for chunk in [0, 250, 499] {
        term.wait_output(BASE64_STANDARD.encode(&pixels[chunk * 3072..][..3072]));
    }
}

#[test]
fn only_regular_files_are_read_and_only_marked_temporary_ones_deleted() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let load =
        |medium: &str, path: &str| pane.ask(command(&format!("i=1,f=24,s=1,v=1,O=1,t={medium}"), path));
    let (ok, unreadable) = ("\x1b_Gi=1;OK\x1b\\", "\x1b_Gi=1;EBADF:the file cannot be read\x1b\\");
    let (plain, marked) = (mux.write("notes", "abcd"), mux.write("tty-graphics-protocol-1", "abcd"));
    let (link, inner) =
        (mux.path("tty-graphics-protocol-link"), mux.write("tty-graphics-protocol/x", "abcd"));
    std::os::unix::fs::symlink(&plain, &link).unwrap();
    for (medium, path, stays) in [
        ("t", &plain, true),
        ("t", &link, true),
        ("t", &inner, false),
        ("f", &marked, true),
        ("t", &marked, false),
    ] {
        assert_eq!((load(medium, path).as_str(), std::fs::exists(path).unwrap()), (ok, stays), "{path}");
    }

    nix::unistd::mkfifo(mux.path("fifo").as_str(), nix::sys::stat::Mode::S_IRWXU).unwrap();
    for path in [&mux.path("fifo"), &mux.path("missing"), &mux.path(""), "/dev/null", "notes"] {
        assert_eq!(load("f", path), unreadable, "{path}");
    }

    let shared = tempfile::Builder::new().tempfile_in("/dev/shm").unwrap();
    std::fs::write(&shared, "abcd").unwrap();
    assert_eq!(load("s", shared.path().to_str().unwrap().strip_prefix("/dev/shm").unwrap()), ok);
    assert!(!shared.path().exists());
}

#[test]
fn an_interrupted_image_does_not_swallow_the_next() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let unfinished = command("a=t,i=1,s=1,v=1,m=1", [0; 3]);
    let replies = |next: String| pane.ask(format!("{unfinished}{next}"));
    assert_eq!(replies(command("a=t,i=1,s=1,v=1,m=0", [0])), "\x1b_Gi=1;OK\x1b\\");
    assert_eq!(replies(command("a=t,i=2,s=1,v=1", [0; 4])), "\x1b_Gi=2;OK\x1b\\");
    assert_eq!(replies("\x1bc".to_owned() + &command("m=0", [0])), "");
}

/// It is short to send, and takes many turns to check.
fn slow_image(keys: &str) -> String {
    let pixels = miniz_oxide::deflate::compress_to_vec_zlib(&vec![1; 3_000_000], 6);
    command(&format!("a=T,f=24,s=1000,v=1000,o=z,c=4,r=2,{keys}"), pixels)
}

#[test]
fn a_pane_goes_on_after_an_image_that_takes_many_turns() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attach(&mux, "kitty(0.44.0)");
    let image = slow_image("i=1");
    assert_eq!(pane.ask(format!("{image}\x1b[6n")), "\x1b_Gi=1;OK\x1b\\\x1b[2;5R");
    wait_eq(|| uploads(&term), 1);
    // An update that begins in the output that has waited is held for no longer than any other.
    pane.write(format!("{image}\x1b[?2026h\r\nafter"));
    term.wait_for("after");
}

#[test]
fn a_program_ends_only_after_the_output_that_waits_behind_an_image() {
    let mux = Mux::with_config("set -g set-clipboard on");
    mux.run("new-session -d");
    mux.write("output", slow_image("q=2").repeat(4) + "\r\nafter\x1b]52;c;aGk=\x07");
    let waited = mux.attempt("new-window 'cat output; exit 3' ; wait-pane --exit");
    assert_eq!((waited.status, &*mux.run("show-buffer")), (3, "hi"));

    let shown = mux.run("new-window 'cat output; read x' ; wait-pane --text after ; capture-pane -p");
    assert_eq!(shown.matches("after").count(), 2, "{shown}");
}

#[test]
fn a_new_program_gets_none_of_the_output_that_waits_in_its_pane() {
    let mux = Mux::with_config("set -g set-clipboard on; set -g get-clipboard request");
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    pane.write("\x1b]52;c;?\x07\x1b[?1049h");
    term.wait_output("\x1b]52;");
    mux.run("respawn-pane -k 'echo new; read x'");
    mux.wait_capture("%0", "new");
    assert_eq!(mux.value("#{alternate_on}"), "0");
}

#[test]
fn a_program_that_never_sets_up_its_terminal_still_gets_its_reply() {
    let mux = Mux::new();
    let asker = r"printf '\033[5n'; echo asked; read -r line; printf %s $line | cat -v >reply; echo >>reply";
    mux.run(["new-session", "-d", "-c", &mux.path(""), asker]);
    mux.wait_capture(":", "asked\n^[[0n");
    mux.run("send-keys x Enter");
    assert_eq!(mux.wait_file("reply").trim_end(), "^[[0nx");
}

#[test]
fn a_picture_stays_until_the_one_that_replaces_it_is_whole() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attach(&mux, "kitty(0.26.5)");
    let placements = || commands(&term).iter().filter(|keys| keys.starts_with("a=p")).count();
    for count in 1..=2 {
        pane.print(command("a=T,i=1,q=1,C=1,f=24,s=200,v=200,c=20,r=4", [count as u8; 120_000]));
        wait_eq(placements, count);
    }
    let sent = commands(&term);
    assert!(sent.iter().rposition(|keys| keys == "m=0") < sent.iter().position(|keys| keys == "a=d,d=i"));
}
