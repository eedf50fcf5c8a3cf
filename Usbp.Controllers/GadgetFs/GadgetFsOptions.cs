namespace Usbp.Controllers;

/// <summary>Settings of a <see cref="GadgetFsController"/>.</summary>
public sealed record GadgetFsOptions : GadgetOptions;
