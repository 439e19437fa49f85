fn main() -> std::process::ExitCode {
    filterplane::main()
}
