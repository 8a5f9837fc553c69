"""One small reader for each format. Each yields a `tree`, but for those whose files hold only one model."""
