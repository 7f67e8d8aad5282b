"""Where can my earth station or fixed receiver go?"""
