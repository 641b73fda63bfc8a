//! Cheap approximations of costly models.
