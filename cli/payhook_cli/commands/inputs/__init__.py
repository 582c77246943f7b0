"""What the commands take from a person: options, arguments, prompts and confirmations."""
