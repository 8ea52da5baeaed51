"""The only jobs that open the user's granules, scene files and tiles."""
