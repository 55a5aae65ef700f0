//! How long loops learn that their caller has given up.

#[derive(Debug)]
pub struct Interrupted;

pub type Outcome<T> = Result<T, Interrupted>;

/// Long loops call this every few milliseconds, and stop on an error.
pub type Poll<'a> = &'a dyn Fn() -> Outcome<()>;

pub fn never() -> Outcome<()> {
    Ok(())
}
