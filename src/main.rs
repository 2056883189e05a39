fn main() -> std::process::ExitCode {
    transom::client::main(&[("ssh", transom::ssh::run)])
}
