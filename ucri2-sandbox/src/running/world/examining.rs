//! What the exam can do to the world, and see of it.
