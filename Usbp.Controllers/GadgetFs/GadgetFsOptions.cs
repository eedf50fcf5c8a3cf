namespace Usbp.Controllers;

/// <summary>Settings of a <see cref="GadgetFsController"/>.</summary>
public sealed class GadgetFsOptions : GadgetOptions;
