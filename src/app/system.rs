//! What Windows and macOS need in order for the window to behave as their users expect.

/// On macOS, the default menu's Quit item takes Cmd+Q, and ends the program without asking about unsaved work. Without
/// that menu, the shortcut reaches our own Quit command.
#[cfg(target_os = "macos")]
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    use winit::platform::macos::EventLoopBuilderExtMacOS;
    Some(Box::new(|builder| {
        builder.with_default_menu(false);
    }))
}

#[cfg(not(target_os = "macos"))]
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    None
}

/// Closes the console that Windows opens when the program is started by a double click. Returns whether errors now have
/// nowhere to go. The program must remain a console program, or shells would not wait for its commands.
#[cfg(windows)]
pub fn close_own_console() -> bool {
    use std::io::IsTerminal;

    use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};
    let errors_go_to_the_console = std::io::stderr().is_terminal();
    let mut processes = [0; 2];
    // SAFETY: the pointer and the length describe `processes`.
    let count = unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) };
    // A console that belongs to a shell has the shell attached to it too.
    // SAFETY: the call takes no arguments, and the standard library ignores writes to a console that has been closed.
    let is_closed = count == 1 && unsafe { FreeConsole() } != 0;
    is_closed && errors_go_to_the_console
}

#[cfg(not(windows))]
pub fn close_own_console() -> bool {
    false
}
