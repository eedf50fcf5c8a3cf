namespace Usbp;

/// <summary>Which class and vendor requests a driver gets.</summary>
public enum ControlEndpointUse
{
    /// <summary>Those addressed to its interfaces and endpoints, and those that it claims.</summary>
    Shared,

    /// <summary>None: they are stalled.</summary>
    None,

    /// <summary>All that no other driver owns. This makes the driver non-cooperative.</summary>
    Exclusive,
}
