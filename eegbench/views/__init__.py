"""Tables, sentences and figures. They only show: nothing that decides a score imports them."""
