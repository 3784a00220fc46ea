//! Runs the command as an operator would. What it must find is what each test did to the files.

mod arguments;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod bad_disk;
mod harness;
mod identify;
mod mixed;
mod seaweedfs;
mod simple;
