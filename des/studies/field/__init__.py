"""What field rows mean, alike for `des estimate` and for the build."""
