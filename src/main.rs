#[global_allocator]
static ALLOCATOR: filterplane::Allocator = filterplane::Allocator;

fn main() -> std::process::ExitCode {
    filterplane::main()
}
