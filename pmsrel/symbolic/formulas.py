Request = derive = None
