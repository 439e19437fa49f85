//! Slow work, which runs off the window's thread. A derived value is recomputed whenever its inputs change, and a task
//! runs once.

pub mod derived;
pub mod filtering;
pub mod frames;
pub mod image;
pub mod listing;
pub mod loading;
pub mod options;
pub mod reading;
pub mod recipes;
pub mod rendering;
pub mod samples;
pub mod scoring;
pub mod solving;
pub mod stacks;
pub mod storage;
pub mod tasks;
pub mod thumbnails;
pub mod timings;
pub mod writing;

use super::state::State;
use crate::engine::Result;
use image::ImageJobs;
use solving::FilterJob;
use storage::{Storage, StorageJob};
use tasks::Tasks;

/// The jobs that do not belong to any one view.
pub struct Jobs {
    pub filter: FilterJob,
    pub image: ImageJobs,
    pub storage: StorageJob,
    pub tasks: Tasks,
}

impl Jobs {
    pub fn new(ctx: &egui::Context, storage: Result<Storage>) -> Self {
        Self {
            filter: FilterJob::default(),
            image: ImageJobs::default(),
            storage: StorageJob::new(storage),
            tasks: Tasks::new(ctx),
        }
    }

    /// Starts the jobs whose inputs have changed, and collects any results that have arrived.
    pub fn follow(&mut self, ctx: &egui::Context, state: &State) {
        self.filter.follow(ctx, state);
        self.image.follow(ctx, state, self.filter.system());
        self.storage.follow(ctx, state);
    }
}
