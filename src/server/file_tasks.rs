//! Reads and writes files on the server's side. Other threads open each, and do all that concerns a file on a disk.
//! A FIFO or a device, which can say when it is ready, comes back to the loop as a stream.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileTypeExt;

use super::tasks::{RunningTask, RunningTasks, TaskReport, file_error};
use crate::model::{Exit, TaskId};
use crate::script::stray;
use crate::sys::errand::Errand;
use crate::sys::{describe, files};

/// How much of a file the engine is given in one turn.
const PIECE_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct FileTasks {
    /// The reads that are still wanted.
    reading: BTreeSet<TaskId>,
    /// For each path that is being written, the writes that come after that one.
    writing: BTreeMap<String, VecDeque<FileWrite>>,
}

impl FileTasks {
    pub fn cancel(&mut self, id: TaskId) {
        self.reading.remove(&id);
    }
}

pub struct FileWrite {
    pub id: TaskId,
    pub data: Vec<u8>,
    pub append: bool,
}

enum ReadProgress {
    Stream(File),
    /// With the file, unless this is its last piece.
    Piece(Vec<u8>, Option<File>),
}

enum WriteProgress {
    Stream(File, Vec<u8>),
    Done,
}

fn is_stream(file: &File) -> io::Result<bool> {
    let kind = file.metadata()?.file_type();
    Ok(kind.is_fifo() || kind.is_char_device())
}

fn read_piece(file: File) -> io::Result<ReadProgress> {
    let mut piece = Vec::new();
    (&file).take(PIECE_BYTES as u64).read_to_end(&mut piece)?;
    let rest = (piece.len() == PIECE_BYTES).then_some(file);
    Ok(ReadProgress::Piece(piece, rest))
}

impl RunningTasks {
    pub fn start_reading(&mut self, id: TaskId, path: String) {
        self.files.reading.insert(id);
        let name = stray::to_path(&path);
        let open = move || {
            let file = files::without_waiting().read(true).open(name)?;
            if is_stream(&file)? { Ok(ReadProgress::Stream(file)) } else { read_piece(file) }
        };
        self.workers.run(open, move |tasks, progress| tasks.go_on_reading(id, path, progress));
    }

    fn go_on_reading(&mut self, id: TaskId, path: String, progress: io::Result<ReadProgress>) {
        if !self.files.reading.remove(&id) {
            // Even closing a file can block.
            Errand::start(move || progress.map(drop));
            return;
        }
        match progress {
            Ok(ReadProgress::Piece(piece, rest)) => {
                self.reports.push_back(TaskReport::Output(id, piece));
                let Some(file) = rest else { return self.end_file(id, &path, Ok(())) };
                self.files.reading.insert(id);
                self.workers.run(|| read_piece(file), move |tasks, next| tasks.go_on_reading(id, path, next));
            }
            Ok(ReadProgress::Stream(file)) => {
                let is_fifo = files::is_fifo(&file);
                let output = match self.stream(id, file) {
                    Ok(output) => Some(output),
                    Err(error) => return self.end_file(id, &path, Err(error)),
                };
                self.running.insert(id, RunningTask { output, path: Some(path), ..RunningTask::default() });
                // A FIFO that has had no writer yet reads as ended, so it is left until its first event.
                if !is_fifo {
                    self.note_event(id);
                }
            }
            Err(error) => self.end_file(id, &path, Err(error)),
        }
    }

    /// Writes to one path are made in the order in which they are started.
    pub fn start_writing(&mut self, path: String, write: FileWrite) {
        match self.files.writing.get_mut(&path) {
            Some(waiting) => waiting.push_back(write),
            None => {
                self.files.writing.insert(path.clone(), VecDeque::new());
                self.write(path, write);
            }
        }
    }

    fn write(&mut self, path: String, FileWrite { id, data, append }: FileWrite) {
        let name = stray::to_path(&path);
        let write = move || {
            let mut options = files::without_waiting();
            let mut file = options.write(true).create(true).append(append).truncate(!append).open(name)?;
            if is_stream(&file)? {
                return Ok(WriteProgress::Stream(file, data));
            }
            file.write_all(&data)?;
            Ok(WriteProgress::Done)
        };
        self.workers.run(write, move |tasks, progress| tasks.go_on_writing(id, path, progress));
    }

    fn go_on_writing(&mut self, id: TaskId, path: String, progress: io::Result<WriteProgress>) {
        match progress {
            Ok(WriteProgress::Stream(file, data)) => match self.stream(id, file) {
                Ok(mut input) => {
                    input.unsent = data.into();
                    let path = Some(path.clone());
                    self.insert(id, RunningTask { input: Some(input), path, ..RunningTask::default() });
                }
                Err(error) => self.end_file(id, &path, Err(error)),
            },
            finished => self.end_file(id, &path, finished.map(drop)),
        }
        match self.files.writing.get_mut(&path).and_then(VecDeque::pop_front) {
            Some(next) => self.write(path, next),
            None => drop(self.files.writing.remove(&path)),
        }
    }

    fn end_file(&mut self, id: TaskId, path: &str, result: io::Result<()>) {
        let result = result.map(|()| Exit::SUCCESS).map_err(|error| file_error(&describe(&error), path));
        self.reports.push_back(TaskReport::Ended(id, result));
    }
}
