//! `transom ssh --install`: copies this executable to a host, if it runs there.

use std::io::{self, Read};
use std::process::Stdio;

use super::arguments::{Destination, EXTEND_PATH, script_line};
use super::messages::SshMessages;
use super::process::SSH_FAILED;
use crate::client::{ClientResult, print};
use crate::grid::text::sanitize;
use crate::sys::{describe, executable};

/// Its arguments are our system, our length and our `-V`. The executable is its standard input. The last line that
/// it prints is a word for the outcome, and a detail. It is one line, as csh takes no other.
const SCRIPT: &str = r#"
    end() { echo; echo "transom-install $*"; exit; };
    [ "$(uname -sm)" = "$1" ] || end system "$(uname -sm)";
    bin=$HOME/.local/bin; new=$bin/.transom.$$;
    [ -d "$bin/transom" ] && end write "it is a folder";
    trap 'rm -f "$new"' EXIT; trap exit HUP INT TERM PIPE;
    said=$({ mkdir -p "$bin" && cat >"$new" && chmod 755 "$new"; } 2>&1) || end write $said;
    [ $(wc -c <"$new") -eq "$2" ] || end write "the copy was cut short";
    said=$("$new" -V 2>&1 </dev/null) && [ "$said" = "$3" ] || end run $said;
    said=$(mv -f "$new" "$bin/transom" 2>&1) || end write $said;
    first=$(command -v transom);
    [ "$first" -ef "$bin/transom" ] || end hidden "$first";
    end done"#;

const BUILD_THERE: &str =
    "Nothing was changed. Build transom there with cargo, or copy a build for that system to ~/.local/bin.";

/// The most that is read of what the host prints.
const MAX_OUTPUT_BYTES: u64 = 1 << 20;

pub fn run(destination: &Destination) -> ClientResult {
    let host = &destination.host;
    let own = executable::own_file().and_then(|file| Ok((file.metadata()?.len(), file)));
    let (length, file) = own.map_err(|error| format!("can't read this executable: {}", describe(&error)))?;
    let names = nix::sys::utsname::uname().map_err(|error| describe(&error.into()))?;
    let system = format!("{} {}", names.sysname().display(), names.machine().display());
    let version = format!("transom {}", crate::VERSION);

    let script = format!("{EXTEND_PATH}; {}", SCRIPT.replace('\n', ""));
    let line = script_line(&script, &[system.clone(), length.to_string(), version.clone()]);
    let mut ssh = destination.ssh();
    ssh.args(["-T", "--", host, &line]).stdin(file).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut ssh = ssh.spawn().map_err(|error| format!("can't run ssh: {}", describe(&error)))?;
    // A master connection that persists keeps this pipe open, so its end is not waited for.
    let messages = ssh.stderr.take().map(|pipe| std::thread::spawn(|| show_messages(pipe)));
    let mut output = Vec::new();
    if let Some(pipe) = ssh.stdout.take() {
        let _ = pipe.take(MAX_OUTPUT_BYTES).read_to_end(&mut output);
    }
    let status = ssh.wait().ok().and_then(|status| status.code());

    let output = String::from_utf8_lossy(&output);
    let outcome = output.lines().rev().find_map(|line| line.strip_prefix("transom-install ")).map(sanitize);
    let Some(outcome) = outcome else {
        if status == Some(SSH_FAILED) {
            let _ = messages.map(|thread| thread.join());
            return Ok(SSH_FAILED as u8);
        }
        return Err(format!("{host} did not run the installation: it needs a POSIX sh"));
    };
    let installed = format!("Installed {version} on {host}, as ~/.local/bin/transom.");
    match outcome.split_once(' ').unwrap_or((&outcome, "")) {
        ("done", _) => print(&format!("{installed}\n")),
        ("hidden", first) => {
            print(&format!("{installed}\n{first} is found before it: remove that to use this one.\n"))
        }
        ("system", theirs) => {
            Err(format!("This transom is for {system}, and {host} is {theirs}.\n{BUILD_THERE}"))
        }
        ("run", said) => Err(format!("This transom does not run on {host}: {said}\n{BUILD_THERE}")),
        (_, said) => Err(format!("can't write ~/.local/bin/transom on {host}: {said}")),
    }
}

fn show_messages(mut pipe: impl Read) -> io::Result<()> {
    let (mut messages, mut buffer) = (SshMessages::default(), [0; 4096]);
    while let count @ 1.. = pipe.read(&mut buffer)? {
        messages.push(&buffer[..count]);
        messages.show_new();
    }
    Ok(())
}
