//! Programs that were written against a release. Never edit these to make a change pass: they are the
//! promise that such programs keep working. They use nothing from the other tests, which may change.

mod flags;
mod library;
mod second_flags;
mod second_library;
