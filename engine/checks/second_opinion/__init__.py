"""An independent check of the survival analysis, by refitting it with the lifelines library."""
