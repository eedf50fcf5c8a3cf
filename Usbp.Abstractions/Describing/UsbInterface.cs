namespace Usbp;

/// <summary>An interface, which is also its own default setting. In a class descriptor it stands for its number.</summary>
public sealed class UsbInterface : AlternateSetting
{
    private Selection selection = new(null, Task.CompletedTask);
    private int number = -1;

    internal UsbInterface(DriverDescription owner, ClassTriple triple, string? name)
        : base(owner, null, triple, name)
    {
        Ordinal = owner.Interfaces.Count;
        Settings = [this];
    }

    /// <summary><c>bInterfaceNumber</c>, which the engine picks. It can change between configured periods.</summary>
    /// <exception cref="InvalidOperationException">The device has not been configured with this interface.</exception>
    public byte Number
    {
        get => number >= 0 ? (byte)number : throw new InvalidOperationException("An interface has no number until the device is configured.");
        internal set => number = value;
    }

    /// <summary>The setting that the host has selected, or null while the device is not configured.</summary>
    public AlternateSetting? Selected => CurrentSelection.Setting;

    /// <summary>The interface's place among its driver's interfaces.</summary>
    internal int Ordinal { get; }

    internal List<AlternateSetting> Settings { get; }

    internal Selection CurrentSelection => Volatile.Read(ref selection);

    /// <summary>Adds a setting of the same class as the interface.</summary>
    public AlternateSetting AddAlternate(string? name = null) => AddAlternate(Class, name);

    /// <summary>Adds a setting with a class of its own.</summary>
    public AlternateSetting AddAlternate(ClassTriple settingClass, string? name = null)
    {
        if (Settings.Count > byte.MaxValue)
        {
            throw new InvalidOperationException("An interface has at most 256 settings.");
        }

        var added = new AlternateSetting(Owner, this, settingClass, name);
        Settings.Add(added);
        return added;
    }

    /// <summary>Ends the current selection and begins another. No driver code runs on the calling thread.</summary>
    /// <param name="setting">The new setting, or null for none.</param>
    /// <param name="ready">Ends when the setting's endpoints can be used, if they cannot yet.</param>
    /// <returns>A task that ends when all that the old selection ran has been told to stop.</returns>
    internal Task Select(AlternateSetting? setting, Task? ready = null) =>
        Interlocked.Exchange(ref selection, new Selection(setting, ready ?? Task.CompletedTask)).End();

    /// <summary>One period for which a setting, or none, is selected.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The source has no timer or wait handle, and its token outlives the selection.")]
    internal sealed class Selection(AlternateSetting? setting, Task ready)
    {
        private readonly CancellationTokenSource ended = new();
        private readonly TaskCompletionSource replaced = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public AlternateSetting? Setting { get; } = setting;

        public CancellationToken Token => ended.Token;

        public Task Replaced => replaced.Task;

        public Task Ready { get; } = ready;

        public Task End()
        {
            var cancelling = ended.CancelAsync();
            replaced.SetResult();
            return cancelling;
        }
    }
}
