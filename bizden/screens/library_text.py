"""Lists the texts of libraries that bizden translates itself.

Unfold, django-simple-history and django-axes show some texts for which they have no Japanese. Django's own Japanese
sometimes has a word that an office would not use. `makemessages` keeps every text in this list in bizden's catalogue.
"""

from django.utils.translation import gettext_noop as _

TEXTS = [
    _("View history: %s"),
    _("View %(verbose_name)s"),
    _("Revert %s"),
    _("Changed"),
    _("Deleted"),
    _("Deleted %(type_name)s"),
    _("This object doesn't have a change history."),
    _("Choose a date from the list below to revert to a previous version of this object"),
    _("Press the 'Change History' button below to edit the history."),
    _("Object"),
    _("Objects"),
    _("Yes, I’m sure"),
    _(
        'Are you sure you want to delete the %(object_name)s "%(escaped_object)s"? '
        "All of the following related items will be deleted:"
    ),
    _(
        "Deleting the %(object_name)s '%(escaped_object)s' would require deleting the following "
        "protected related objects:"
    ),
    _("Comment"),
    _("Changed by"),
    _("Change reason"),
    _("Changes"),
    _("None"),
    _("Select record"),
    _("Select action"),
    _("Select action to run"),
    _("Select value"),
    _("Select all rows"),
    _("Run"),
    _("After you've created a user, you’ll be able to edit more user options."),
    _("Filters"),
    _("Apply Filters"),
    _("Reset filters"),
    _("Expand row"),
    _("Welcome back to"),
    _("Forgotten your password or username?"),
    _("You have been successfully logged out from the administration"),
    _("Type to search"),
    _("Search apps and models..."),
    _("No data"),
    _("More actions"),
    _("All applications"),
    _("True"),
    _("False"),
    _("Recent searches"),
    _("No recent searches"),
    _("No results matching your query"),
    _("No results found"),
    _("This page yielded into no results. Create a new item or reset your filters."),
    _("Cancel"),
    _("Submit"),
    _("Go back"),
    _("General"),
    _("Light"),
    _("Dark"),
    _("System"),
    _("Return to site"),
    _("Toggle password visibility"),
    _("Date"),
    _("Hold down “Control”, or “Command” on a Mac, to select more than one."),
    _("Authentication and Authorization"),
    _("user"),
    _("users"),
    _("group"),
    _("groups"),
    _("permissions"),
    _("user permissions"),
    _("access attempt"),
    _("access attempt expiration"),
    _("access failure"),
    _("access log"),
    _(
        "Raw passwords are not stored, so there is no way to see this user’s password, but you can change the password "
        'using <a href="{}" class="text-primary-600 dark:text-primary-500">this form</a>.'
    ),
]
