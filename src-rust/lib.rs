#[cfg(feature = "python")]
mod bindings;
