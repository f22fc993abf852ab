"""What the page needs of the server, to make a transcript, mend it and write it out."""
