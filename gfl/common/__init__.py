"""What every part needs: errors, notes, phrases, digits and the declaration of options."""
