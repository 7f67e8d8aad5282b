"""What is the loss to everywhere?"""
