"""What differs between Linux, macOS and Windows. Nothing else asks which system it runs on."""
