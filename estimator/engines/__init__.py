"""The engines that decide a formula."""
