"""From bytes to a valid request, or to its errors. Large bodies go to a helper process."""
